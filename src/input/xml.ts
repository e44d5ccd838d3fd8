import { SaxesParser } from 'saxes';
import { InputError, quote } from './errors.js';

const MAX_DEPTH = 64;

export interface XmlElement {
  /** Without its namespace. */
  name: string;
  attributes: Partial<Record<string, string>>;
  children: XmlElement[];
  text: string;
  /** The error for a cause at this element. */
  fault(cause: string): InputError;
}

/** The name of a document's root element, or null if the text is not XML. */
export const rootNameOf = (text: string): string | null =>
  /^\s*</.test(text)
    ? (/<(?:[\w.-]+:)?([A-Za-z][\w.-]*)[\s/>]/.exec(text.slice(0, 1 << 16).replace(/<!--.*?-->/gs, ''))?.[1] ?? null)
    : null;

/** Hands over each element that has one of the names, whole, and keeps nothing else. */
export function readElements(
  text: string,
  file: string,
  names: readonly string[],
  take: (element: XmlElement) => void,
): void {
  const parser = new SaxesParser();
  const open: XmlElement[] = [];
  // A declaration must come first, but editors leave empty lines above it.
  const start = text.indexOf('<');
  const linesAbove = text.slice(0, start).split(/\r\n?|\n/).length - 1;
  const faultHere = (): XmlElement['fault'] => {
    const line = parser.line + linesAbove;
    return (cause) => new InputError(file, line, cause);
  };
  parser.on('error', ({ message }) => {
    throw faultHere()(`not valid XML: ${message.replace(/^\d+:\d+: /, '')}`);
  });
  parser.on('opentag', (tag) => {
    const name = tag.name.replace(/^.*:/, '');
    if (open.length === 0 && !names.includes(name)) return;
    const element = { name, attributes: tag.attributes, children: [], text: '', fault: faultHere() };
    open.at(-1)?.children.push(element);
    if (open.push(element) > MAX_DEPTH) throw element.fault(`elements are nested more than ${MAX_DEPTH} deep`);
  });
  parser.on('text', (piece) => {
    if (open.length > 0) open[open.length - 1].text += piece;
  });
  parser.on('closetag', () => {
    const element = open.pop();
    if (element && open.length === 0) take(element);
  });
  parser.write(text.slice(start)).close();
}

/** An attribute's value, which may be INF. */
export function numberIn({ name, attributes, fault }: XmlElement, attribute: string, fallback?: number): number {
  const text = attributes[attribute]?.trim();
  if (!text && fallback !== undefined) return fallback;
  const value = /^inf/i.test(text ?? '') ? Number.POSITIVE_INFINITY : Number(text || Number.NaN);
  if (Number.isNaN(value))
    throw fault(text ? `${name}'s ${attribute} is ${quote(text)}, not a number` : `${name} has no ${attribute}`);
  return value;
}

/** The numbers that an element's text lists, of which there must be at least `count`. */
export function numbersIn({ name, text, fault }: XmlElement, count: number): number[] {
  const numbers = text
    .trim()
    .split(/\s+/)
    .map((word) => Number(word || Number.NaN));
  if (numbers.length < count || !numbers.every(Number.isFinite))
    throw fault(`${name} must hold ${count} numbers, not ${quote(text.trim())}`);
  return numbers;
}

export const childOf = (element: XmlElement | undefined, name: string): XmlElement | undefined =>
  element?.children.find((child) => child.name === name);
