import assert from "node:assert/strict";
import { totalmem } from "node:os";
import { availableMemory } from "../../../src/launchers/linux/available_memory.ts";

const MACHINE = { "/proc/meminfo": "MemTotal:  9000 kB\nMemAvailable:    8000 kB\n" };
const among = (files) => availableMemory((path) => ({ ...MACHINE, ...files })[path] ?? "");

Deno.test("this machine has some memory available, and not more than it has", () => {
  assert.ok(availableMemory() > 0 && availableMemory() <= totalmem());
});

Deno.test("the tightest control group around the process counts, without its cached files", () => {
  const groups = {
    "/proc/self/cgroup": "0::/sites.slice/shop.service\n",
    "/sys/fs/cgroup/sites.slice/shop.service/memory.max": "max\n",
  };
  assert.equal(among(groups), 8000 * 1024);
  assert.equal(
    among({
      ...groups,
      "/sys/fs/cgroup/sites.slice/memory.max": "5000\n",
      "/sys/fs/cgroup/sites.slice/memory.stat": "anon 1000\nfile 3000\nshmem 500\nanon_thp 900\n",
    }),
    3500,
  );
});

Deno.test("a container's limit is found at the root, in both versions of control groups", () => {
  assert.equal(among({ "/proc/self/cgroup": "0::/\n", "/sys/fs/cgroup/memory.max": "700\n" }), 700);
  assert.equal(
    among({
      "/proc/self/cgroup": "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n",
      "/sys/fs/cgroup/memory/memory.limit_in_bytes": "700\n",
      "/sys/fs/cgroup/memory/memory.stat": "rss 1\ntotal_rss 200\n",
    }),
    500,
  );
});
