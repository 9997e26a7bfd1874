/** Finding a contract's own part of the settings. */
import type { Section, SiteSettings } from "../../gateway/contract.ts";

/** What `section` has read for this site, if its `moongate.lua` has that section. */
export function sectionIn<Data>(settings: SiteSettings, section: Section<Data>): Data | undefined {
  return settings.sections[section.name] as Data | undefined;
}
