import { useEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { COLOURS } from './colours.js';
import { useVoice } from './language.js';

export interface Curve {
  name: string;
  colour: string;
  /** Curves in one plot differ in more than colour. */
  style?: 'area' | 'steps';
  values: (number | null)[];
}

interface PlotProps {
  title: string;
  /** Seconds since 1970. */
  times: number[];
  curves: Curve[];
  height: number;
  /** A report's plots are in UTC, show the values under the cursor, and zoom together. */
  isReport?: boolean;
}

function optionsOf({ curves, height, isReport = false }: PlotProps, width: number, locale: string): uPlot.Options {
  const axis = {
    stroke: COLOURS.faint,
    font: '11px system-ui, sans-serif',
    grid: { stroke: COLOURS.rule, width: 1 },
    ticks: { show: false },
    gap: 3,
  };
  const clock = new Intl.DateTimeFormat(locale, { timeStyle: 'medium', timeZone: isReport ? 'UTC' : undefined });
  const timeText = (seconds: number | null): string => (seconds === null ? '–' : clock.format(1000 * seconds));
  const numberText = (value: number | null): string =>
    value?.toLocaleString(locale, { maximumFractionDigits: 2 }) ?? '–';
  return {
    width,
    height,
    padding: [6, 24, 0, 0],
    legend: { show: isReport || curves.length > 1, live: isReport },
    cursor: isReport ? { sync: { key: 'trip', scales: ['x', null] }, y: false } : { show: false },
    scales: { y: { range: (_, __, most) => [0, 1.1 * (most || 1)] } },
    axes: [
      { ...axis, size: 20, space: 80, values: (_, splits) => splits.map(timeText) },
      { ...axis, size: 40, space: 22, values: (_, splits) => splits.map(numberText) },
    ],
    series: [
      { label: 'UTC', value: (_, seconds) => timeText(seconds) },
      ...curves.map(
        ({ name, colour, style }): uPlot.Series => ({
          label: name,
          stroke: colour,
          width: 1.5,
          points: { show: false },
          value: (_, value) => numberText(value),
          ...(style === 'area' && { fill: `${colour}22`, dash: [5, 3] }),
          ...(style === 'steps' && { fill: `${colour}22`, paths: uPlot.paths.stepped?.({ align: 1 }) }),
        }),
      ),
    ],
  };
}

export function Plot(props: PlotProps) {
  const { title, times, curves, height } = props;
  const { locale } = useVoice();
  const frame = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);
  const shape = [locale, ...curves.map(({ name }) => name)].join();
  useEffect(() => {
    const element = frame.current;
    if (!element) return undefined;
    const made = new uPlot(optionsOf(props, element.clientWidth, locale), [], element);
    const resizing = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height }));
    resizing.observe(element);
    plot.current = made;
    return () => {
      resizing.disconnect();
      made.destroy();
    };
  }, [shape]);
  useEffect(() => plot.current?.setData([times, ...curves.map(({ values }) => values)]), [shape, times]);
  return (
    <figure class="plot">
      <figcaption>{title}</figcaption>
      <div ref={frame} role="img" aria-label={title} />
    </figure>
  );
}
