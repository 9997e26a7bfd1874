/** What a printed configuration must pass on, as a sandbox may not take it from `moongate.lua`. */
import { defaultDataFolder } from "../../gateway/settings/data_folder.ts";
import { type Settings, settingsFor } from "../../gateway/settings/settings.ts";

/** Each setting's name, with its values or `true` for a switch. Without a sandbox there are none. */
export function sandboxSettings(settings: Settings): [name: string, values: true | string[]][] {
  if (!settings.sandbox) return [];
  const { data, root, socketMode } = settings;
  const lists = {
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
  };
  const given: [string, true | string[]][] = [["sandbox", true]];
  if (settings.readOnly) given.push(["read_only", true]);
  for (const [name, list] of Object.entries(lists)) {
    const values = list.filter((value) => value !== undefined);
    if (values.length > 0) given.push([name, values]);
  }
  return given;
}

/** The same for CGI, which has variables and no flags. */
export function sandboxVariables(settings: Settings): [name: string, value: string][] {
  return sandboxSettings(settings).map((
    [name, values],
  ) => [`MOONGATE_${name.toUpperCase()}`, values === true ? "1" : values.join(",")]);
}
