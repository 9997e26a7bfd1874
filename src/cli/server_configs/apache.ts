/** A virtual host for Apache, over mod_proxy_fcgi or as CGI. */
import type { ListenAddress } from "../../gateway/settings/settings.ts";
import {
  ASSETS,
  type Deployment,
  formatAddress,
  HIDDEN,
  lines,
  patience,
  quoted,
  sendsAssets,
  variablesFor,
} from "./deployment.ts";

const PROGRAM_URL = "/.moongate";

function proxyHandler(backend: ListenAddress): string {
  const address = quoted(formatAddress(backend)).slice(1, -1);
  return "path" in backend ? `"proxy:${address}|fcgi://moongate"` : `"proxy:fcgi://${address}"`;
}

export function apacheConfig(deployment: Deployment): string {
  const { settings, program, backend, http, serverName } = deployment;
  const isAsset = `-f %{REQUEST_FILENAME} && %{REQUEST_FILENAME} =~ m;${ASSETS};i`;
  const passOn = `SetHandler ${backend ? proxyHandler(backend) : "moongate"}`;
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
    "",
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
        `        <If "!(${isAsset}) || %{REQUEST_URI} =~ m;${HIDDEN};i">`,
        `            ${passOn}`,
        "        </If>",
      ]
      : `        ${passOn}`,
    "    </Directory>",
    "</VirtualHost>",
  );
}
