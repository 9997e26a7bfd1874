/** Reads the options that a program gives as one more source of settings. */
import { unknownName } from "../../system/text/suggest.ts";
import type { Option, Source } from "../settings/options.ts";

function propertyOf({ name }: Option): string {
  return name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}

function textsOf(value: unknown): string[] {
  if (Array.isArray(value)) return value.map(String);
  if (typeof value !== "object" || value === null) return [String(value)];
  return Object.entries(value).map(([key, item]) => `${key}=${item}`);
}

/** Throws if `options` has a property that is not among those `offered`. */
export function sourceOf(options: object, offered: readonly Option[]): Source {
  const given = new Map<Option, string[]>();
  for (const [property, value] of Object.entries(options)) {
    const option = offered.find((option) => propertyOf(option) === property);
    if (option === undefined) {
      throw new Error(unknownName("option", property, offered.map(propertyOf)));
    }
    if (value !== undefined) given.set(option, textsOf(value));
  }
  return { given, base: Deno.cwd(), label: propertyOf };
}
