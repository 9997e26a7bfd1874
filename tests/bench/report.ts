/** Statistics and tables for the benchmarks. */

export function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

export function geometricMean(numbers) {
  return Math.exp(numbers.reduce((sum, n) => sum + Math.log(n), 0) / numbers.length);
}

/** Three significant digits, or all the whole ones. */
export function figure(n) {
  return n >= 100 ? Math.round(n).toLocaleString("en") : n.toPrecision(n >= 1 ? 3 : 2);
}

/** Two digits, since runs differ by about a tenth. A ratio that near to 1 is "level". */
export function ratio(n) {
  return n > 1 / 1.1 && n < 1.1 ? "level" : `${n >= 100 ? Math.round(n) : n.toPrecision(2)}x`;
}

/** Prints Markdown, ready for the docs. */
export function printTable(title, header, rows) {
  const widths = header.map((name, i) =>
    Math.max(name.length, ...rows.map((row) => row[i].length))
  );
  const line = (cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(" | ")} |`;
  const rule = widths.map((width) => "-".repeat(width));
  console.log(`\n## ${title}\n\n${[header, rule, ...rows].map(line).join("\n")}\n`);
}
