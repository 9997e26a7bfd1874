/** A site for nginx, over FastCGI or, as CGI, through fcgiwrap. */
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

const FCGIWRAP = "unix:/run/fcgiwrap.socket";

function assetLocation(obeysHtaccess: boolean): string[] {
  const folders = DEPTHS.map((depth) => DEPTHS.slice(1, depth + 1).map((n) => `$${n}`).join(""));
  const url = obeysHtaccess ? `^${"(/[^/]+)?".repeat(DEPTHS.length - 1)}/[^/]*${ASSETS}` : ASSETS;
  const handOver = [
    "        # So it does on those below an .htaccess file.",
    "        error_page 418 = @moongate;",
    ...folders.map((folder) => `        if (-f $document_root${folder}/.htaccess) { return 418; }`),
  ];
  return [
    `    location ~* "${url}" {`,
    ...obeysHtaccess ? handOver : [],
    "        disable_symlinks on from=$document_root;",
    "        try_files $uri @moongate;",
    "    }",
  ];
}

export function nginxConfig(deployment: Deployment): string {
  const { settings, program, backend, http, serverName } = deployment;
  // An upstream's name is global, and a server may hold several sites.
  const upstream = ["moongate", serverName, http.port].filter(Boolean).join("_");
  const portVariable = `${upstream.replace(/\W/g, "_")}_port`;
  const pass = `fastcgi_pass ${backend ? upstream : FCGIWRAP};`;
  const script = backend ? [["SCRIPT_FILENAME", "$document_root$fastcgi_script_name"]] : [
    ["SCRIPT_FILENAME", quoted(program)],
    ["REDIRECT_HANDLER", "moongate"],
    ["NO_BUFFERING", "1"],
    ["PATH_INFO", "$uri"],
    ["PATH_TRANSLATED", "$document_root$uri"],
  ];
  const parameters = [
    ...script,
    ...variablesFor(deployment).map(([name, value]) => [name, quoted(value)]),
    ["HTTP_PROXY", '""'],
    ["HTTP_HOST", `$host$${portVariable}`],
    ["MOONGATE_FULL_HOST", "1"],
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
    "# The port that the visitor asked for, which $host leaves out.",
    `map $http_host $${portVariable} {`,
    `    "~(:[0-9]+)$" $1;`,
    "}",
    "",
    "server {",
    `    listen ${http.host ? `${http.host}:` : ""}${http.port};`,
    http.host === undefined && `    listen [::]:${http.port};`,
    serverName && `    server_name ${serverName};`,
    `    root ${quoted(settings.root)};`,
    `    client_max_body_size ${settings.maxBody};`,
    "",
    "    include fastcgi_params;",
    parameters.map(([name, value]) => `    fastcgi_param ${name} ${value};`),
    backend ? "    fastcgi_keep_conn on;" : "    fastcgi_buffering off;",
    "    # All the headers of a reply must fit in the first buffer.",
    "    fastcgi_buffer_size 64k;",
    "    fastcgi_buffers 8 64k;",
    `    fastcgi_read_timeout ${patience(settings)}s;`,
    "",
    `    location / { ${pass} }`,
    sendsAssets(settings) && [
      "    # Moongate decides on all but assets, as it alone can tell a database by its content.",
      `    location @moongate { ${pass} }`,
      `    location ~* "${HIDDEN}" { ${pass} }`,
      ...assetLocation(settings.htaccess),
    ],
    "}",
  );
}
