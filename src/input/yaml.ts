import { type Document, isMap, isNode, isScalar, LineCounter, parseDocument } from 'yaml';
import type { z } from 'zod';
import { InputError, messageOf, quote } from './errors.js';
import { readText } from './text.js';

const MAX_BYTES = 1 << 20;

/** Where in the text a key stands, or else the nearest enclosing one that exists. */
function offsetOf(document: Document, keys: PropertyKey[]): number {
  if (keys.length === 0) return 0;
  const parent = document.getIn(keys.slice(0, -1), true);
  const node = isMap(parent)
    ? parent.items.find(({ key }) => isScalar(key) && key.value === keys.at(-1))?.key
    : document.getIn(keys, true);
  return isNode(node) && node.range ? node.range[0] : offsetOf(document, keys.slice(0, -1));
}

function describeIssue(issue: z.core.$ZodIssue): { keys: PropertyKey[]; cause: string } {
  if (issue.code === 'unrecognized_keys') {
    const keys = [...issue.path, issue.keys[0]];
    return { keys, cause: `unknown key ${quote(keys.join('.'))}` };
  }
  const subject = issue.path.join('.') || 'the file';
  const absent = issue.code !== 'custom' && issue.input === undefined;
  return { keys: issue.path, cause: absent ? `${subject} is required` : `${subject}: ${issue.message}` };
}

/** Reads and validates a YAML file. A fault is reported with its line and key. */
export function readYaml<Schema extends z.ZodType>(path: string, schema: Schema): z.output<Schema> {
  const lineCounter = new LineCounter();
  const text = readText(path, MAX_BYTES).replace(/\r+\n?/g, '\n');
  const document = parseDocument(text, { lineCounter, prettyErrors: false, logLevel: 'error' });
  const fault = (offset: number, cause: string): InputError =>
    new InputError(path, Math.max(1, lineCounter.linePos(offset).line), cause);

  const [syntax] = document.errors;
  if (syntax) {
    const cause =
      syntax.code === 'MULTILINE_IMPLICIT_KEY'
        ? 'expected "key: value", with an ordinary space after the colon'
        : syntax.message;
    throw fault(syntax.pos[0], `not valid YAML: ${cause}`);
  }
  let data: unknown;
  try {
    data = document.toJS();
  } catch (error) {
    throw fault(0, `not valid YAML: ${messageOf(error)}`);
  }

  const result = schema.safeParse(data, { reportInput: true });
  if (result.success) return result.data;
  // A misspelt key also shows up as a missing one; the misspelling is the cause.
  const { issues } = result.error;
  const { keys, cause } = describeIssue(issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0]);
  throw fault(offsetOf(document, keys), cause);
}
