/** Checks messages that come from elsewhere against the published schemas. */
import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { packageFile } from '../input/package.js';
import type { EventMessage, StateMessage, StatusMessage } from './messages.js';

/** Ten times a status with a full sky. */
const MAX_MESSAGE_LENGTH = 32_768;

export interface Messages {
  state: StateMessage;
  status: StatusMessage;
  event: EventMessage;
}

const ajv = new Ajv({ allowUnionTypes: true });

function validatorOf(kind: keyof Messages) {
  const validator = ajv.getSchema(kind);
  if (validator) return validator;
  const schema = JSON.parse(readFileSync(packageFile(`schemas/${kind}.schema.json`), 'utf8'));
  // A vehicle on a later release may have events that this one does not know.
  if (kind === 'event') Object.assign(schema.properties, { type: { type: 'string' }, code: { type: 'string' } });
  return ajv.addSchema(schema, kind).compile(schema);
}

/** The message, or what is wrong with it. */
export function parseMessage<Kind extends keyof Messages>(kind: Kind, text: string): Messages[Kind] | string {
  if (text.length > MAX_MESSAGE_LENGTH) return `it is longer than ${MAX_MESSAGE_LENGTH} characters`;
  const validate = validatorOf(kind);
  let message: unknown;
  try {
    message = JSON.parse(text);
  } catch {
    return 'it is not JSON';
  }
  if (validate(message)) return message as Messages[Kind];
  return ajv.errorsText(validate.errors?.slice(0, 1), { dataVar: kind });
}
