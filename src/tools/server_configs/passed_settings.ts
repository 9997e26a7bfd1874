/** The settings that a unit or a CGI site must give Moongate, since `moongate.lua` cannot. */
import { defaultDataFolder } from "../../gateway/settings/data_folder.ts";
import { type Settings, settingsFor } from "../../gateway/settings/settings.ts";
import { UNIX_PEER } from "../../web/forwarded.ts";
import { type Deployment, quoted } from "./deployment.ts";

/** A setting's name, with its values or `true` for a switch. */
type Passed = [name: string, values: true | string[]];

function withValues(lists: Record<string, readonly (string | undefined)[]>): Passed[] {
  return Object.entries(lists).flatMap(([name, list]): Passed[] => {
    const values = list.filter((value) => value !== undefined);
    return values.length > 0 ? [[name, values]] : [];
  });
}

/** A sandbox may not take its rights from a file that the site can write. */
function sandboxSettings(settings: Settings): Passed[] {
  if (!settings.sandbox) return [];
  const { data, root, socketMode } = settings;
  const switches = settings.readOnly ? ["sandbox", "read_only"] : ["sandbox"];
  return [
    ...switches.map((name): Passed => [name, true]),
    ...withValues({
      allow_read: settings.allowRead,
      allow_write: settings.allowWrite,
      allow_net: settings.allowNet,
      allow_run: settings.allowRun,
      allow_link: settings.allowedLinks,
      data: data === defaultDataFolder(root) ? [] : [data],
      kv: [settings.kv],
      socket_mode: socketMode === settingsFor(root).socketMode ? [] : [socketMode.toString(8)],
      access_log: [settings.accessLog],
      error_log: [settings.errorLog],
    }),
  ];
}

/** In front of `moongate serve`, the web server is itself a proxy that must be trusted. */
function proxySettings({ settings, backend, proxies, hasProxyFlags }: Deployment): Passed[] {
  if (!proxies && !hasProxyFlags) return [];
  const webServer = proxies && backend
    ? "path" in backend ? [UNIX_PEER] : ["127.0.0.1", "::1"]
    : [];
  return withValues({
    trusted_proxy: [...new Set([...webServer, ...settings.trustedProxies])],
    forwarded_header: [settings.forwardedHeader],
  });
}

function passedSettings(deployment: Deployment): Passed[] {
  return [...proxySettings(deployment), ...sandboxSettings(deployment.settings)];
}

/** Each flag follows a space. */
export function flagsFor(deployment: Deployment): string {
  const { root, configFile } = deployment.settings;
  const config = withValues({ config: configFile === `${root}/moongate.lua` ? [] : [configFile] });
  return [...config, ...passedSettings(deployment)].flatMap(([name, values]) => {
    const flag = ` --${name.replaceAll("_", "-")}`;
    return values === true ? flag : values.map((value) => `${flag} ${quoted(value)}`);
  }).join("");
}

/** The variables that the web server gives each request. A CGI process has no flags. */
export function variablesFor(deployment: Deployment): [name: string, value: string][] {
  const { root, configFile } = deployment.settings;
  const passed = deployment.backend
    ? []
    : [...withValues({ root: [root], config: [configFile] }), ...passedSettings(deployment)];
  return [["static", true] as Passed, ...passed].map((
    [name, values],
  ) => [`MOONGATE_${name.toUpperCase()}`, values === true ? "1" : values.join(",")]);
}

/** The lines that turn on `linger` for CGI. `assign` words a variable as the server wants it. */
export function lingering(
  { backend, settings: { linger } }: Deployment,
  assign: (name: string, value: string) => string,
): string[] {
  if (backend !== undefined || linger === 0) return [];
  return [
    `# A request leaves a server behind for the next ones, which exits after ${linger} idle seconds.`,
    "# Remove the next line if your host forbids such processes.",
    assign("MOONGATE_LINGER", quoted(String(linger))),
  ];
}
