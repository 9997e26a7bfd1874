/** Writes random Lua programs that end, and that log all that they do. */

/** Shared by the programs: logging, an object with every metamethod, and a runner. */
export const PRELUDE = `
local loadstring = loadstring or load
unpack = unpack or table.unpack
local function show(v)
  if v ~= v then return "nan" elseif v == 0 then return "0" end
  local kind = type(v)
  return (kind == "table" or kind == "function") and kind or tostring(v)
end
function log(...)
  local line = select("#", ...) .. ":"
  for i = 1, select("#", ...) do line = line .. " " .. show((select(i, ...))) end
  print(line)
  return ...
end
local meta = {}
for _, event in ipairs { "add", "sub", "mul", "div", "mod", "pow", "concat", "index", "call" } do
  meta["__" .. event] = function(a, b) log(event, a, b) return #event, "extra" end
end
for _, event in ipairs { "eq", "lt", "unm" } do
  meta["__" .. event] = function(a) log(event, a) return #event end
end
meta.__close = function(_, problem) log("close", problem) end
meta.__newindex = function(_, k, v) log("newindex", k, v) end
function object() return setmetatable({}, meta) end
function run(source, name)
  for _, inCoroutine in ipairs { false, true } do
    g1, g2, g3 = 1, 2, { 5, 6, x = 7 }
    local program = assert(loadstring(source, name or "=program"))
    if inCoroutine then log(coroutine.resume(coroutine.create(program), 1, nil, 3, nil))
    else log(pcall(program, 1, nil, 3, nil)) end
  end
end
`;

/** `random(n)` gives an integer below n. A flat program has no loop in another, and so is interpreted. */
export function generateProgram(random, version, { isFlat = false } = {}) {
  let names = 0;
  let scope = [
    { name: "g1", type: "number" },
    { name: "g2", type: "number" },
    { name: "g3", type: "table" },
  ];
  let context = { vararg: true, loop: false };

  const pick = (choices) => choices[random(choices.length)];
  const oneOf = (...makers) => pick(makers)();
  const times = (count, make) => Array.from({ length: count }, make);
  // Lua 5.4 puts some instructions of a statement on other lines than 5.3's compiler does.
  const gap = () => random(12) === 0 && version !== "5.4" ? "\n" : " ";
  const variable = (type) => pick(scope.filter((v) => v.type === type))?.name;
  const declare = (type) => {
    scope.push({ name: `v${++names}`, type });
    return `v${names}`;
  };
  const scoped = (changes, make) => {
    const saved = [scope, context];
    [scope, context] = [[...scope], { ...context, ...changes }];
    const text = make();
    [scope, context] = saved;
    return text;
  };

  const number = (d) =>
    d <= 0 ? oneOf(() => `${1 + random(9)}`, () => variable("number")) : oneOf(
      () => number(0),
      () => `(${number(d - 1)} ${pick(["+", "-", "*"])}${gap()}${number(d - 1)})`,
      () => `(${number(d - 1)} ${pick(["%", "/"])} ${pick([2, 3, -4, 0.5])})`,
      () => `(${condition(d - 1)} and ${number(d - 1)} or ${number(d - 1)})`,
      () => `(log(${number(d - 1)}))`,
      () => `(object() ${pick(["+", "-", "*", "/", "%", "^", ".."])} ${any(d - 1)})`,
      () => `#${text(d - 1)}`,
      () => `select("#", ${list(d - 1)})`,
    );
  const text = (d) =>
    d <= 0
      ? pick(['"a"', '"10"', '""', '"x"'])
      : `(${text(d - 1)} ..${gap()}${text(0)} .. ${random(9)})`;
  const condition = (d) =>
    d <= 0 ? oneOf(() => pick(["true", "false", "nil"]), () => variable("any") ?? "g1") : oneOf(
      () => `${number(d - 1)} ${pick(["<", "<=", ">", ">=", "==", "~="])} ${number(d - 1)}`,
      () => `(${condition(d - 1)} ${pick(["and", "or"])} ${condition(d - 1)})`,
      () => `not (${condition(d - 1)})`,
      () => `${any(d - 1)} == ${any(d - 1)}`,
      () => `object() ${pick(["<", "<=", ">", "=="])} object()`,
    );
  const key = (d) => oneOf(() => pick([".x", ".y", "[1]", "[2]"]), () => `[${number(d - 1)}]`);
  const table = (d) =>
    oneOf(
      () => variable("table"),
      () => `{ ${list(d - 1)} }`,
      () => `{ x = ${any(d - 1)}, ${any(d - 1)}, ${pick(["x", "y", "[g1]"])} = ${any(d - 1)} }`,
      () => "object()",
    );
  const any = (d) =>
    d <= 0 ? oneOf(() => number(0), () => condition(0), () => text(0)) : oneOf(
      () => number(d),
      () => `(${condition(d)})`,
      () => text(d),
      () => table(d),
      () => `${variable("table")}${key(d)}`,
      () => `(${any(d - 1)} ${pick(["and", "or"])} ${any(d - 1)})`,
      () => `(${several(d - 1)})`,
    );
  const call = (d) => `${variable("function") ?? "log"}(${gap()}${list(d - 1)})`;
  const several = (d) =>
    oneOf(
      () => context.vararg ? "..." : "log()",
      () => call(d),
      () => `unpack({ ${any(d - 1)}, nil, ${any(d - 1)} }, 1, ${random(5)})`,
    );
  const list = (d) =>
    [...times(1 + random(2), () => any(d)), ...(d > 0 && random(2) ? [several(d)] : [])].join(", ");

  const func = (d) => {
    const vararg = random(2) === 0;
    return scoped({ vararg, loop: false }, () => {
      const parameters = [...times(random(3), () => declare("any")), ...(vararg ? ["..."] : [])];
      return `(${parameters}) ${statements(d - 1)} return ${
        oneOf(() => list(1), () => call(1))
      } end`;
    });
  };
  const block = (d, loop = context.loop) => scoped({ loop }, () => statements(d - 1));
  const target = () => oneOf(() => variable("any") ?? "g4", () => `${variable("table")}${key(2)}`);
  const mistake = () => {
    const operand = oneOf(() => variable("any") ?? "g4", () => "g9", () => "g3.none", () => any(1));
    return pick([
      `return (${operand}).x.y.z`,
      `return 1 +${gap()}${operand}`,
      `return ${operand} .. "s" ..${gap()}g3.x`,
      `return ${operand} < 1`,
      `return -(${operand})`,
      `g3:none(${gap()}${operand})`,
      `g3.none.x = ${operand}`,
      `for i = 1, ${operand} do break end`,
      `error(${operand}, ${random(3)})`,
    ]);
  };

  const simple = () =>
    oneOf(
      () => `log(${list(2)})`,
      () => call(2),
      () => `${variable("number")} = ${number(2)} % 97`,
      () => `${times(1 + random(3), target)} = ${list(2)}`,
      () => {
        const [type, make] = pick([["number", number], ["table", table]]);
        const value = make(2);
        return `local ${declare(type)} = ${value}`;
      },
      () => {
        const values = random(4) ? ` = ${list(2)}` : "";
        return `local ${times(1 + random(3), () => declare("any"))}${values}`;
      },
      () => version === "5.4" ? `local _ <close> = ${pick(["object()", "nil"])}` : "log()",
      () => context.loop ? `if ${condition(1)} then break end` : `log(${any(1)})`,
    );
  const compound = (d) =>
    oneOf(
      () => `if ${condition(2)} then ${block(d)} end`,
      () =>
        `if ${condition(2)} then ${block(d)} elseif ${condition(1)} then ${block(d)} else ${
          block(d)
        } end`,
      () => `do ${block(d)} end`,
      () =>
        scoped({}, () => {
          const range = pick(["1, 3", "3, 1, -1", "1, 0", "0.5, 2", '"1", 2']);
          return `for ${declare("number")} = ${range} do ${block(d, true)} end`;
        }),
      () =>
        scoped({}, () => {
          const walked = `{ ${times(random(4), () => number(1))} }`;
          const iterator = pick([
            `ipairs(${walked})`,
            `pairs(${walked})`,
            `next, ${walked}, (g9 and 1)`,
            `function(_, i) if i < 2 then return i + 1, i end end, nil, g9 or 0`,
          ]);
          return `for ${declare("number")}, ${declare("any")} in ${iterator} do ${
            block(d, true)
          } end`;
        }),
      () => {
        const n = `n${++names}`;
        return `local ${n} = 0 while ${n} < 3 do ${n} = ${n} + 1 ${block(d, true)} end`;
      },
      () => {
        const n = `n${++names}`;
        const body = scoped({ loop: true }, () =>
          `${statements(d - 1)} until ${n} > 2 or ${condition(1)}`);
        return `local ${n} = 0 repeat ${n} = ${n} + 1 ${body}`;
      },
      () => {
        const body = func(d);
        return `local function ${declare("function")}${body}`;
      },
      // Closures made in one turn of a loop are called after the others.
      () => {
        const n = `kept${++names}`;
        const body = scoped({ loop: true }, () => {
          const index = declare("number");
          return `for ${index} = 1, 2 do ${statements(d - 1)} ${n}[#${n} + 1] = function${
            func(d)
          } end`;
        });
        return `local ${n} = {} ${body} for _, f in ipairs(${n}) do log(f(1), f()) end`;
      },
      () =>
        `log(pcall(function() ${scoped({ vararg: false }, mistake)} end))`,
      () => {
        const body = scoped({ vararg: true, loop: false }, () => {
          const pause = () => `log(coroutine.yield(${list(1)}));`;
          return `${statements(d - 1)} for _ = 1, 2 do ${pause()} ${statements(d - 1)} end`;
        });
        return `do local co = coroutine.create(function(...) ${body} end)
          for i = 1, 4 do log(coroutine.resume(co, i, nil)) end end`;
      },
    );
  const statement = (d) => {
    const saved = [...scope];
    const text = d > 0 && random(2) ? compound(d) : simple();
    const loops = text.match(/\b(for|while|repeat)\b/g) ?? [];
    if (!isFlat || (loops.length <= 1 && !text.includes("<close>"))) return text;
    scope = saved;
    return statement(d);
  };
  const statements = (d) => times(1 + random(3), () => `${statement(d)};\n`).join("");

  return times(3, () => statements(3)).join("") + `return ${list(2)}`;
}
