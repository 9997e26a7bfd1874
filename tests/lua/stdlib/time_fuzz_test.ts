import * as fc from "fast-check";
import { testWith } from "../../support/system.ts";
import { assertSameAsLua, literal, sample, textOf } from "./differential.ts";

const ZONES = [
  "UTC",
  "Europe/Berlin",
  ":America/Sao_Paulo",
  "America/New_York",
  "Europe/Dublin",
  "Australia/Lord_Howe",
  "Asia/Kathmandu",
  "NZST-12NZDT,M9.5.0,M4.1.0/3",
  "<-0330>3:30",
  "AAA3BBB,J60/1:30,300",
  "Nowhere/Land",
];
const EVERY_CONVERSION = [..."aAbBcCdDeFgGhHIjklmMnpPrRStTuUVwWxXyYzZ%EOQ-"].map((letter) =>
  `%${letter}`
).join("|");

const whole = (min, max) => fc.integer({ min, max });
const time = fc.oneof(
  whole(0, 2 ** 31 - 1),
  whole(0, 2 ** 20).map((n) => n * 9973),
  whole(-2e9, 2e9).map((n) => n * 97),
);
const fields = fc.record({
  year: fc.oneof(whole(1971, 2100), whole(1800, 12000)),
  month: whole(-14, 26),
  day: whole(-40, 70),
  // Which of two equal readings glibc takes depends on its earlier calls, so these avoid the night.
  hour: fc.oneof(whole(6, 20), whole(30, 40), fc.constant("nil")),
  min: fc.oneof(whole(-70, 70), fc.constant("nil")),
  sec: fc.oneof(whole(-4000, 4000), fc.constant(`"7"`)),
  isdst: fc.constantFrom("nil", "nil", "true", "false"),
}).map((record) => `{ ${Object.entries(record).map((entry) => entry.join(" = "))} }`);

/** Every half hour of the days on which some of the zones change their clocks. */
function aroundChanges() {
  const days = [
    "2024-03-10",
    "2024-03-31",
    "2024-10-27",
    "2024-11-03",
    "2050-03-27",
    "2050-04-02",
    "2050-10-30",
  ];
  return days.flatMap((day) =>
    Array.from({ length: 48 }, (_, i) => Date.parse(day) / 1000 + i * 1800)
  );
}

for (const zone of ZONES) {
  testWith(
    ["lua5.1", "/usr/share/zoneinfo/Europe/Berlin"],
    `os.date and os.time agree with lua5.1 in ${zone}`,
    async () => {
      const original = Deno.env.get("TZ");
      Deno.env.set("TZ", zone);
      try {
        await assertSameAsLua([
          ...(await sample(time, 100)).flatMap((time) => [
            `os.date("${EVERY_CONVERSION}", ${time})`,
            `os.date("!${EVERY_CONVERSION}", ${time})`,
            `os.date("*t", ${time}), os.date("!*t", ${time}), os.date(nil, ${time}.5)`,
          ]),
          ...aroundChanges().map((time) =>
            `os.date("%c %Z", ${time}), os.time(os.date("*t", ${time}))`
          ),
          ...(await sample(fields, 200)).map((fields) => `os.time(${fields})`),
          ...(await sample(textOf([..."%%!*tYd \xe9"], 5), 30)).map((format) =>
            `os.date(${literal(format)}, 1e9)`
          ),
          "os.time({ year = 2024, month = 3, day = 31, hour = 2, min = 30 })",
          "os.time({ year = 2024, month = 3, day = 10, hour = 2, min = 30 })",
          `os.date("%Y", 2^60), os.date("%s", 1e9), os.difftime(10.9, 3), os.difftime(5)`,
        ]);
      } finally {
        if (original === undefined) Deno.env.delete("TZ");
        else Deno.env.set("TZ", original);
      }
    },
  );
}
