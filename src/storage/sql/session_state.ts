/** Tracks what statements leave behind on a connection, so that a new one can take its place. */

const MAX_SETTINGS = 32;

const COMMENTS = /^(?:\s|--.*\n|\/\*(?!!)[^]*?\*\/)+/;
/** Last only for a transaction, or are stored in the database. */
const NOT_OF_THE_SESSION =
  /^(?:set\s+(?:local|transaction|constraints|global|password)|pragma\s+(?:\w+\.)?(?:\w+_version|application_id))\b/i;
const SETTING = /^(?:(?:set|reset|use)\s[^;@(]*|pragma\s[^;]*=[^;]*);?\s*$/i;
const SETS_AUTOCOMMIT = /^set\s+(?:session\s+)?autocommit\s*=\s*\w+\s*;?\s*$/i;
const OTHER_STATE =
  /(?:^|;)\s*(?:set|attach|prepare|declare|listen|handler|pragma\s+(?!\w+_x?(?:info|list|check))\w+\s*\()(?!\w)|^\/\*!|\b(?:create|into)\s+(?:\w+\s+){0,2}temp(?:orary)?\b|\bset_config\b/i;

export class SessionState {
  /** The statements that set a new connection up like this one, in order. */
  readonly settings = new Set<string>();
  /** False once there is more than settings, such as a temporary table. */
  reproducible = true;

  /** Drops any `SET autocommit`, which a later change of the mode has overruled. */
  forgetAutocommit(): void {
    for (const sql of this.settings) if (SETS_AUTOCOMMIT.test(sql)) this.settings.delete(sql);
  }

  /** Takes a statement that has succeeded. When in doubt, it is not reproducible. */
  note(source: string): void {
    if (!this.reproducible) return;
    const sql = source.replace(COMMENTS, "");
    if (NOT_OF_THE_SESSION.test(sql)) return;
    if (SETTING.test(sql)) {
      this.settings.delete(sql);
      this.reproducible = this.settings.add(sql).size <= MAX_SETTINGS;
    } else if (OTHER_STATE.test(sql)) this.reproducible = false;
  }
}
