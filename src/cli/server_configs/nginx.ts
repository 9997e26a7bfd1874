/** A site for nginx, over FastCGI or, as CGI, through fcgiwrap. */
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

const FCGIWRAP = "unix:/run/fcgiwrap.socket";

export function nginxConfig(deployment: Deployment): string {
  const { settings, program, backend, http, serverName } = deployment;
  // An upstream's name is global, and a server may hold several sites.
  const upstream = ["moongate", serverName, http.port].filter(Boolean).join("_");
  const pass = `fastcgi_pass ${backend ? upstream : FCGIWRAP};`;
  const script = backend ? [["SCRIPT_FILENAME", "$document_root$fastcgi_script_name"]] : [
    ["SCRIPT_FILENAME", quoted(program)],
    ["REDIRECT_HANDLER", "moongate"],
    ["PATH_INFO", "$uri"],
    ["PATH_TRANSLATED", "$document_root$uri"],
  ];
  const parameters = [
    ...script,
    ...variablesFor(deployment).map(([name, value]) => [name, quoted(value)]),
    ["HTTP_PROXY", '""'],
  ];
  return lines(
    "# Save as /etc/nginx/conf.d/moongate.conf, then: nginx -s reload",
    backend && [
      `upstream ${upstream} {`,
      `    server ${quoted(formatAddress(backend))};`,
      "    keepalive 64;",
      "}",
      "",
    ],
    "server {",
    `    listen ${http.host ? `${http.host}:` : ""}${http.port};`,
    serverName && `    server_name ${serverName};`,
    `    root ${quoted(settings.root)};`,
    `    client_max_body_size ${settings.maxBody};`,
    "",
    "    include fastcgi_params;",
    parameters.map(([name, value]) => `    fastcgi_param ${name} ${value};`),
    backend && "    fastcgi_keep_conn on;",
    `    fastcgi_read_timeout ${patience(settings)}s;`,
    "",
    `    location / { ${pass} }`,
    sendsAssets(settings) && [
      "    # Moongate decides on all but assets, as it alone can tell a database by its content.",
      `    location @moongate { ${pass} }`,
      `    location ~* "${HIDDEN}" { ${pass} }`,
      `    location ~* "${ASSETS}" {`,
      "        disable_symlinks on from=$document_root;",
      "        try_files $uri @moongate;",
      "    }",
    ],
    "}",
  );
}
