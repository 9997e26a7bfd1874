/** A site for nginx: over FastCGI, as a proxy, or as CGI through fcgiwrap. */
import type { Settings } from "../../gateway/settings/settings.ts";
import { assetMaxAge, ASSETS } from "../../gateway/settings/assets.ts";
import {
  COMPRESSED_TYPES,
  type Deployment,
  DEPTHS,
  formatAddress,
  HIDDEN,
  type HttpAddress,
  httpsPortSuffix,
  indented,
  lines,
  LONGEST_WAIT,
  metricsPathOf,
  quoted,
  replyTimeout,
  sendsAssets,
  serviceAdvice,
} from "./deployment.ts";
import { lingering, variablesFor } from "./passed_settings.ts";
import { addressHeaders } from "./proxies.ts";

const FCGIWRAP = "unix:/run/fcgiwrap.socket";
/** A longer name does not fit in nginx's table of names, whose size only one site could set. */
const LONGEST_PLAIN_NAME = 46;

function block(head: string, ...body: Parameters<typeof lines>): string {
  return lines(`${head} {`, indented(4, ...body), "}");
}

function isLong(serverName: string | undefined): serverName is string {
  return serverName !== undefined && serverName.length > LONGEST_PLAIN_NAME;
}

function listening({ host, port }: HttpAddress, serverName?: string, options = ""): string {
  const name = isLong(serverName)
    ? `~^${serverName.toLowerCase().replaceAll(".", "\\.")}$`
    : serverName;
  return lines(
    `listen ${host ? `${host}:` : ""}${port}${options};`,
    host === undefined && `listen [::]:${port}${options};`,
    name && `server_name ${name};`,
  );
}

function assetLocation(settings: Settings): string {
  const folders = DEPTHS.map((depth) => DEPTHS.slice(1, depth + 1).map((n) => `$${n}`).join(""));
  const start = settings.htaccess ? `^${"(/[^/]+)?".repeat(DEPTHS.length - 1)}/[^/]*` : "";
  const seconds = assetMaxAge(settings, true);
  return block(
    `location ~* "${start}${ASSETS}"`,
    settings.htaccess && [
      "# So it does on those below an .htaccess file.",
      "error_page 418 = @moongate;",
      ...folders.map((folder) => `if (-f $document_root${folder}/.htaccess) { return 418; }`),
    ],
    "disable_symlinks on from=$document_root;",
    seconds > 0 && `expires ${seconds}s;`,
    "try_files $uri @moongate;",
  );
}

function metricsLocation(path: string, settings: Settings, pass: string): string {
  return block(
    `location = ${quoted(path)}`,
    "# The metrics are for this host alone.",
    "allow 127.0.0.1;",
    "allow ::1;",
    "deny all;",
    addressHeaders(settings).map((name) =>
      `if ($http_${name.toLowerCase().replaceAll("-", "_")}) { return 403; }`
    ),
    pass,
  );
}

function fastcgiSettings(deployment: Deployment): string {
  const { settings, program, backend, serverName } = deployment;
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
    ...isLong(serverName) ? [["SERVER_NAME", serverName]] : [],
    ["HTTP_PROXY", '""'],
    ["HTTP_HOST", "$host$moongate_port"],
    ["MOONGATE_FULL_HOST", "1"],
  ];
  return lines(
    "include fastcgi_params;",
    parameters.map(([name, value]) => `fastcgi_param ${name} ${value};`),
    lingering(deployment, (name, value) => `fastcgi_param ${name} ${value};`),
    backend && "fastcgi_keep_conn on;",
    `fastcgi_read_timeout ${replyTimeout(settings)}s;`,
  );
}

const PROXY_SETTINGS = [
  "proxy_http_version 1.1;",
  "proxy_set_header Host $host$moongate_port;",
  "proxy_set_header Upgrade $http_upgrade;",
  "proxy_set_header Connection $moongate_connection;",
  "proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;",
  "proxy_set_header X-Forwarded-Proto $scheme;",
  "# Moongate believes these, so a visitor's own must not reach it.",
  'proxy_set_header X-Forwarded-Host "";',
  'proxy_set_header X-Forwarded-Port "";',
  'proxy_set_header X-Forwarded-Prefix "";',
  "# A WebSocket may be silent for long, and Moongate has its own time limit.",
  `proxy_read_timeout ${LONGEST_WAIT}s;`,
];

export function nginxConfig(deployment: Deployment): string {
  const { settings, service, backend, proxies, http, tls, serverName } = deployment;
  // An upstream's name is global, and a server may hold several sites.
  const upstream = `${service.name}_${http.port}`;
  const module = proxies ? "proxy" : "fastcgi";
  const pass = `${module}_pass ${proxies ? "http://" : ""}${backend ? upstream : FCGIWRAP};`;
  const metrics = metricsPathOf(deployment);
  return lines(
    `# Save as /etc/nginx/conf.d/${service.name}.conf, then: nginx -s reload`,
    serviceAdvice(deployment),
    backend && [
      block(`upstream ${upstream}`, `server ${quoted(formatAddress(backend))};`, "keepalive 64;"),
      "",
    ],
    "# The port that the visitor asked for, which $host leaves out.",
    block("map $http_host $moongate_port", '"~(:[0-9]+)$" $1;'),
    proxies && block("map $http_upgrade $moongate_connection", "default upgrade;", '"" "";'),
    "",
    tls && [
      block(
        "server",
        listening(http, serverName),
        `return 301 https://$host${httpsPortSuffix(tls)}$request_uri;`,
      ),
      "",
    ],
    block(
      "server",
      tls
        ? [
          listening(tls.address, serverName, " ssl"),
          `ssl_certificate ${quoted(tls.certificate)};`,
          `ssl_certificate_key ${quoted(tls.key)};`,
          "ssl_protocols TLSv1.2 TLSv1.3;",
        ]
        : listening(http, serverName),
      `root ${quoted(settings.root)};`,
      `client_max_body_size ${settings.maxBody};`,
      "gzip on;",
      "gzip_vary on;",
      // nginx always compresses HTML, and warns if that is listed.
      `gzip_types ${COMPRESSED_TYPES.filter((type) => type !== "text/html").join(" ")};`,
      "",
      proxies ? PROXY_SETTINGS : fastcgiSettings(deployment),
      `${module}_buffering off;`,
      "# All the headers of a reply must fit in the first buffer.",
      `${module}_buffer_size 64k;`,
      `${module}_buffers 8 64k;`,
      "",
      `location / { ${pass} }`,
      metrics && metricsLocation(metrics, settings, pass),
      sendsAssets(settings) && [
        "# Moongate decides on all but assets, as it alone can tell a database by its content.",
        `location @moongate { ${pass} }`,
        `location ~* "${HIDDEN}" { ${pass} }`,
        assetLocation(settings),
      ],
    ),
  );
}
