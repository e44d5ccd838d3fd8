import { findNodeAtLocation, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import type { z } from 'zod';
import { InputError, messageOf } from './errors.js';

/** A JSON text whose faults are reported by line. The slower parser that knows positions runs only after a fault. */
export class JsonDocument {
  readonly value: unknown;

  constructor(
    readonly name: string,
    private readonly text: string,
  ) {
    try {
      this.value = JSON.parse(text);
    } catch (error) {
      const errors: ParseError[] = [];
      this.tree(errors);
      const [first] = errors;
      if (!first) throw new InputError(name, null, `not valid JSON: ${messageOf(error)}`);
      const isCut = first.offset + first.length >= text.trimEnd().length && !/^[\]}]/.test(text.slice(first.offset));
      const words = printParseErrorCode(first.error)
        .replace(/\B[A-Z]/g, ' $&')
        .toLowerCase();
      throw new InputError(
        name,
        this.place(first.offset),
        `not valid JSON: ${isCut ? 'the file ends too early' : words}`,
      );
    }
  }

  /** The error for a fault at a path of keys, or at the nearest enclosing value that exists. */
  fault(keys: readonly PropertyKey[], cause: string): InputError {
    const tree = this.tree([]);
    const path = keys.filter((key) => typeof key !== 'symbol');
    while (tree && path.length > 0 && !findNodeAtLocation(tree, path)) path.pop();
    return new InputError(this.name, tree ? this.place(findNodeAtLocation(tree, path)?.offset ?? 0) : null, cause);
  }

  /** Checks a part of the document, which stands at a path of keys. */
  validate<Schema extends z.ZodType>(schema: Schema, value: unknown, keys: readonly PropertyKey[]): z.output<Schema> {
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    const [{ path, message }] = result.error.issues;
    const at = [...keys, ...path];
    throw this.fault(at, `${at.join('.') || 'the file'}: ${message}`);
  }

  private tree(errors: ParseError[]): ReturnType<typeof parseTree> {
    try {
      return parseTree(this.text, errors, { disallowComments: true });
    } catch {
      // Nesting deep enough to exhaust the stack: the message then has no place.
      return undefined;
    }
  }

  private place(offset: number): string {
    const before = this.text.slice(0, offset).split(/\r\n?|\n/);
    return `line ${before.length}, column ${(before.at(-1)?.length ?? 0) + 1}`;
  }
}
