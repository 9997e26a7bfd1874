/** The example site, without any data that `deno task dev` has left in it. */
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";

const FOLDER = fileURLToPath(new URL("../../cgi-bin", import.meta.url));

export const EXAMPLE_FILES = Object.fromEntries(
  readdirSync(FOLDER, { recursive: true })
    .filter((name) => !name.startsWith(".data") && Deno.statSync(`${FOLDER}/${name}`).isFile)
    .map((name) => [name, Deno.readFileSync(`${FOLDER}/${name}`)]),
);

export const MARKUP = `<img src=x onerror='throw 1'> "&" $title é`;
