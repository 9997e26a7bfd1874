/** File names of any bytes, and the report of refusals. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { decodePath, decodeUtf8, encodeUtf8, isUtf8 } from "../../src/system/bytes.ts";
import * as files from "../../src/system/files/mod.ts";
import { fuzzRuns } from "../support/fuzz.ts";
import { openFilesIn, tempFolder, testWith } from "../support/system.ts";

const PIECES = [
  ..."a/\x80\xa0\xbf\xc0\xc3\xe0\xed\xf0\xf4\xfc",
  "\xef\xbf\xbd",
  "\xf0\x9f\x92\xa9",
];

Deno.test("any bytes survive as a path, and UTF-8 stays ordinary text", async () => {
  const names = fc.array(fc.constantFrom(...PIECES)).map((pieces) => pieces.join(""));
  await fc.assert(
    fc.property(names, (name) => {
      assert.equal(encodeUtf8(decodePath(name)), name);
      assert.equal(decodePath(name).isWellFormed(), isUtf8(name));
      if (isUtf8(name)) assert.equal(decodePath(name), decodeUtf8(name));
    }),
    fuzzRuns(2000),
  );
  assert.equal(decodePath("\xc3\xbc\xfc"), "ü\udcfc");
});

testWith(["/proc/self/fd"], "names that are not UTF-8 are distinct files", () => {
  using root = tempFolder();
  const folder = `${root.path}/${decodePath("d\xe9/e\xe9")}`;
  const names = ["M\xfc", "M\xf6", "M\xef\xbf\xbd"].map(decodePath);
  files.mkdir(folder, { recursive: true });
  files.mkdir(folder, { recursive: true });
  names.forEach((name, i) => files.writeFile(`${folder}/${name}`, Uint8Array.of(i), 0o600));
  assert.deepEqual(names.map((name) => files.readFile(`${folder}/${name}`)[0]), [0, 1, 2]);
  assert.equal(files.stat(`${folder}/${names[0]}`).mode & 0o777, 0o600);
  assert.deepEqual(
    files.readDir(folder).filter(({ isFile }) => isFile).map(({ name }) => name).sort(),
    names.toSorted(),
  );
  files.symlink(folder, `${root.path}/link`);
  assert.equal(files.realPath(`${root.path}/link`), folder);
  assert.equal(files.readLink(`${root.path}/link`), folder);
  assert.throws(() => files.open(`${folder}/absent`), Deno.errors.NotFound);
  assert.throws(() => files.open(`${folder}/${names[0]}\0.txt`), /Invalid argument/);
  assert.throws(
    () => files.open(`${folder}/${names[0]}`, { write: true, createNew: true }),
    Deno.errors.AlreadyExists,
  );
  assert.throws(() => files.readFile(folder), (error) => !error.message.includes("/proc/"));
  for (let i = 0; i < 200; i++) assert.equal(files.probe(`${root.path}/absent`), undefined);
  assert.ok(files.probe(folder).isDirectory);
  assert.equal(openFilesIn(root.path), 0);
});

testWith(["/proc/self/fd"], "a refusal is reported, and a missing file is not", () => {
  const heard = [];
  files.onRefusal((path, access) => heard.push([path, access]));
  try {
    // Not even root may read this one.
    assert.throws(() => files.open("/proc/sys/vm/drop_caches"), Deno.errors.PermissionDenied);
    assert.throws(() => files.open("/proc/absent"), Deno.errors.NotFound);
  } finally {
    files.onRefusal(undefined);
  }
  assert.deepEqual(heard, [["/proc/sys/vm/drop_caches", "read"]]);
});
