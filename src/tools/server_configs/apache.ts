/** A virtual host for Apache, over mod_proxy_fcgi or as CGI. */
import type { ListenAddress } from "../../gateway/settings/settings.ts";
import {
  ASSETS,
  type Deployment,
  DEPTHS,
  formatAddress,
  HIDDEN,
  lines,
  patience,
  quoted,
  sendsAssets,
  variablesFor,
} from "./deployment.ts";

const PROGRAM_URL = "/.moongate";

function proxyAddress(backend: ListenAddress): string {
  const address = quoted(formatAddress(backend)).slice(1, -1);
  return "path" in backend ? `${address}|fcgi://moongate` : `fcgi://${address}`;
}

/** The conditions, of which any one means that Moongate must answer. */
function reasonsToPassOn(obeysHtaccess: boolean): string[] {
  const belowHtaccess = [
    `%{REQUEST_URI} =~ m;^(/[^/]+){${DEPTHS.length}}/;`,
    ...DEPTHS.map((depth) =>
      `(%{REQUEST_URI} =~ m;^((/[^/]+){${depth}})/; && -f '%{DOCUMENT_ROOT}$1/.htaccess')`
    ),
  ];
  return [
    `!(-f %{REQUEST_FILENAME} && %{REQUEST_FILENAME} =~ m;${ASSETS};i)`,
    `%{REQUEST_URI} =~ m;${HIDDEN};i`,
    ...obeysHtaccess ? belowHtaccess : [],
  ];
}

export function apacheConfig(deployment: Deployment): string {
  const { settings, program, backend, http, serverName } = deployment;
  const passOn = `SetHandler ${backend ? `"proxy:${proxyAddress(backend)}"` : "moongate"}`;
  return lines(
    "# Save as /etc/apache2/sites-available/moongate.conf, then:",
    `#   a2enmod ${backend ? "proxy_fcgi" : "actions cgid"} && a2ensite moongate`,
    "#   apache2ctl restart",
    `<VirtualHost ${http.host ?? "*"}:${http.port}>`,
    serverName && `    ServerName ${serverName}`,
    `    DocumentRoot ${quoted(settings.root)}`,
    `    LimitRequestBody ${settings.maxBody}`,
    `    Timeout ${patience(settings)}`,
    variablesFor(deployment).map(([name, value]) => `    SetEnv ${name} ${quoted(value)}`),
    "    # Moongate reads the .htaccess files, and states the length of what it sends.",
    "    SetEnv MOONGATE_HTACCESS 1",
    "    SetEnv ap_trust_cgilike_cl 1",
    "",
    backend && [
      `    <Proxy "${proxyAddress(backend)}">`,
      "        ProxySet flushpackets=on",
      "    </Proxy>",
      "",
    ],
    !backend && [
      `    ScriptAlias ${PROGRAM_URL} ${quoted(program)}`,
      `    Action moongate ${PROGRAM_URL} virtual`,
      `    <Location ${PROGRAM_URL}>`,
      "        Require env REDIRECT_STATUS",
      "    </Location>",
      `    <Directory ${quoted(program.slice(0, program.lastIndexOf("/") + 1))}>`,
      "        CGIPassAuth On",
      "    </Directory>",
      "",
    ],
    `    <Directory ${quoted(settings.root)}>`,
    "        Require all granted",
    "        Options None",
    "        AllowOverride None",
    "        DirectoryIndex disabled",
    "        DirectorySlash Off",
    "        CGIPassAuth On",
    sendsAssets(settings)
      ? [
        "        # Moongate decides on all but assets, as it alone can tell a database by its content.",
        `        <If "${reasonsToPassOn(settings.htaccess).join(" \\\n            || ")}">`,
        `            ${passOn}`,
        "        </If>",
      ]
      : `        ${passOn}`,
    "    </Directory>",
    "</VirtualHost>",
  );
}
