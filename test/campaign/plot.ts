const DECADES = { from: -2, to: 3 };
const CELLS_PER_DECADE = 12;
const CELL = 7;
const MARGIN = 55;

/** Errors against their bounds, as SVG: the darker a cell, the more states. Any below the diagonal is outside its bound. */
export function densityPlot(points) {
  const cells = (DECADES.to - DECADES.from) * CELLS_PER_DECADE;
  const size = cells * CELL;
  const cellOf = (metres) =>
    Math.max(0, Math.min(cells - 1, Math.floor((Math.log10(metres) - DECADES.from) * CELLS_PER_DECADE)));
  const counts = new Map();
  for (const [errorM, boundM] of points) {
    const key = `x="${cellOf(errorM) * CELL}" y="${size - (cellOf(boundM) + 1) * CELL}"`;
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  const most = Math.log(1 + Math.max(...counts.values()));
  const ticks = Array.from({ length: DECADES.to - DECADES.from + 1 }, (_, i) => {
    const [at, label] = [i * CELLS_PER_DECADE * CELL, 10 ** (DECADES.from + i)];
    return `<path d="M${at} 0V${size}M0 ${at}H${size}" stroke="#ddd"/><text x="${at}" y="${size + 16}">${label}</text><text x="-18" y="${size - at + 4}">${label}</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="${-MARGIN} -15 ${size + MARGIN + 25} ${size + MARGIN + 5}" width="${size + MARGIN + 25}" font-family="sans-serif" font-size="12" text-anchor="middle">
<title>Error along the track against its bound, for ${points.length} simulated states</title>
<rect x="${-MARGIN}" y="-15" width="100%" height="100%" fill="#fff"/><path d="M0 ${size}L${size} 0V${size}z" fill="#fdecea"/>
${ticks.join('\n')}
<g fill="#123f73">${[...counts].map(([key, count]) => `<rect ${key} width="${CELL}" height="${CELL}" opacity="${(0.12 + (0.88 * Math.log(count)) / most).toFixed(2)}"/>`).join('')}</g>
<path d="M0 ${size}L${size} 0" stroke="#b3261e"/><text x="${0.75 * size}" y="${0.75 * size}" fill="#b3261e">outside the bound</text>
<text x="${size / 2}" y="${size + 36}">error along the track, m</text><text transform="translate(-42 ${size / 2}) rotate(-90)">bound, m</text>
</svg>
`;
}
