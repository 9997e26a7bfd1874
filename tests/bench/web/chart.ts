/** The ratios as an SVG bar chart, on a logarithmic scale around 1x. */
import { ratio } from "../report.ts";

const [WIDTH, LABELS, MARGIN, ROW, TOP] = [820, 340, 50, 30, 64];

export function drawChart(results) {
  const powers = results.map(({ times }) => Math.log2(times));
  const [low, high] = [Math.floor(Math.min(-1, ...powers)), Math.ceil(Math.max(1, ...powers))];
  const x = (power) =>
    Math.round(LABELS + (power - low) / (high - low) * (WIDTH - LABELS - MARGIN));
  const bottom = TOP + results.length * ROW;
  const grid = Array.from({ length: high - low + 1 }, (_, i) => low + i).map((power) =>
    `<path d="M${x(power)} ${TOP - 6}V${bottom}" stroke="${power === 0 ? "#57606a" : "#e4e7eb"}"/>
    <text x="${x(power)}" y="${bottom + 18}" text-anchor="middle" fill="#57606a">${
      2 ** power
    }x</text>`
  );
  const bars = results.map(({ work, peer, times }, i) => {
    const [from, to] = [x(Math.min(0, powers[i])), x(Math.max(0, powers[i]))];
    const y = TOP + i * ROW;
    return `<text x="16" y="${y + 15}">${work} <tspan fill="#57606a">against ${peer}</tspan></text>
    <rect x="${from}" y="${y}" width="${to - from}" height="20" fill="${
      times >= 1 ? "#3b5bdb" : "#adb5bd"
    }"/>
    <text x="${to + 6}" y="${y + 15}" font-weight="600">${ratio(times)}</text>`;
  });
  const height = bottom + 34;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}"
  font-family="system-ui, sans-serif" font-size="13" fill="#1f2328">
    <rect width="${WIDTH}" height="${height}" rx="8" fill="#fff"/>
    <text x="16" y="30" font-size="16" font-weight="600">Moongate's requests a second, as a multiple of each peer's</text>
    ${[...grid, ...bars].join("\n    ")}\n</svg>\n`;
}
