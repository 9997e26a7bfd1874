import { testWith } from "../support/system.ts";
import { compareGenerated, testEach } from "./differences.ts";
import { generateProgram, PRELUDE } from "./program_generator.ts";
import { EVERY_VERSION } from "./stdlib/differential.ts";

testEach(EVERY_VERSION, "generated programs do what they do in C", async (version) => {
  // The executable keeps the translation of a chunk that is named like a file.
  let count = 0;
  const generate = (random) => `run([==[${generateProgram(random, version)}]==], "@${++count}")`;
  await compareGenerated(200, generate, PRELUDE, version);
});

testWith(["lua5.1"], "a table that changes agrees with lua5.1 on its entries", async () => {
  const prelude = `
    function report(t)
      local keys, border = {}, #t
      for k, v in pairs(t) do keys[#keys + 1] = tostring(k) .. "=" .. v end
      table.sort(keys)
      print(table.concat(keys, " "), (border == 0 or t[border] ~= nil) and t[border + 1] == nil)
    end`;
  await compareGenerated(200, (random) => {
    const key = () => [random(12), random(40), `"k${random(30)}"`, random(4) + 0.5][random(4)];
    const steps = [
      () => `t[${key()}] = ${random(9)}`,
      () => `t[${key()}] = nil`,
      () => `t.k${random(30)} = ${random(2) ? "nil" : 1}`,
      () => `for i = ${random(9)}, ${random(40)} do t[i] = ${random(3) ? "i" : "nil"} end`,
      () => `for i = ${random(20)}, 1, -1 do t[i] = i end`,
      () => `for k, v in pairs(t) do t[k] = v % 3 ~= ${random(3)} and v + 1 or nil end`,
      () =>
        `do local k, v = next(t) while k do if v % 2 == 0 then t[k] = nil end k, v = next(t, k) end end`,
    ];
    const start = Array.from({ length: random(6) }, () => random(4) ? 1 : "nil");
    const changes = Array.from({ length: 30 }, () => `${steps[random(steps.length)]()} report(t)`);
    return `local t = { ${start} }\n${changes.join("\n")}`;
  }, prelude);
});

testWith(["lua5.1"], "# agrees with lua5.1 on lists with holes", async () => {
  await compareGenerated(500, (random) => {
    const items = Array.from(
      { length: 1 + random(random(2) ? 8 : 70) },
      () => random(3) ? 1 : "nil",
    );
    const size = 2 + random(30);
    return `print(#{ ${items} }, #{ (function(...) return ... end)(${items}) })
      local t = {} for i = 1, ${size} do t[i] = i end
      t[${1 + random(size - 1)}] = nil print(#t) t[${1 + random(size)}] = nil print(#t)`;
  });
});

const WORDS =
  "x y = = , . : ( ) { } [ ] 1 'text' + .. ... function local if then else end for in do " +
  "while repeat until return not \n";
/** The mixed dialect takes these as later versions do. */
const WORDS_THAT_DIFFER = " ; break goto :: // & ~ << < > const close _ENV 0x 1e '\\q'";

testEach(EVERY_VERSION, "damaged source gets C's syntax error", async (version) => {
  const words = (version === "mixed" ? WORDS : WORDS + WORDS_THAT_DIFFER).split(" ");
  await compareGenerated(
    1000,
    (random) => {
      let source = Array.from({ length: 1 + random(6) }, () => words[random(words.length)]).join(
        " ",
      );
      // Lua 5.1 calls a line break before an argument list ambiguous; later versions accept it.
      if (version === "mixed") source = source.replace(/\n( \n)* \(/g, "(");
      return `print((select(2, (loadstring or load)([==[${source} ]==], "=s"))))`;
    },
    "",
    version,
  );
});
