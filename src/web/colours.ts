/** For canvases. style.css has the same ones. */
export const COLOURS = {
  ink: '#17222e',
  faint: '#5a6877',
  rule: '#e3e8ee',
  rail: '#93a1b0',
  blue: '#1660c4',
  amber: '#b45d00',
  red: '#c0262d',
  green: '#17753f',
  violet: '#8337c9',
};
