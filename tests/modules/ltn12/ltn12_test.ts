import assert from "node:assert/strict";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { testWith } from "../../support/system.ts";
import { LUA_SOCKET } from "../socket/peers.ts";

testWith(LUA_SOCKET, "ltn12's sources and sinks are LuaSocket's, in coroutines too", async () => {
  const source = `local ltn12 = require "ltn12"
    local source, sink, pump = ltn12.source, ltn12.sink, ltn12.pump
    local path = os.tmpname()
    print(pump.all(source.string(("\\0\\255"):rep(3000)), sink.file(io.open(path, "wb"))))
    local collect, chunks = sink.table()
    print(pump.all(source.file(io.open(path, "rb")), collect), #chunks, #chunks[3])
    os.remove(path)
    print(pump.all(source.file(nil, "gone"), sink.null())) print(pump.step(source.empty(), collect))
    print(pump.all(source.string("a"), sink.file())) print(pump.step(source.string("a"), collect))
    local rewound = source.rewind(source.string("c")) rewound("b") rewound("a")
    print(rewound(), rewound(), rewound(), rewound())
    local fancy = source.simplify(function() return "first", source.error("second") end)
    print(fancy()) print(fancy())
    local switching = sink.simplify(function() return 1, sink.error("full") end)
    print(switching("a")) print(switching("b"))
    local function yielding(chunk) coroutine.yield(chunk) return 1 end
    local resume = coroutine.wrap(function()
      return pump.all(source.chain(source.table { "a", "b" }, function(chunk)
        coroutine.yield("filter") return chunk and chunk:upper()
      end), sink.simplify(yielding))
    end)
    for i = 1, 9 do print(resume()) end`;
  assert.equal(runLua(source), await runOriginalLua(source));
});
