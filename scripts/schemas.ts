/** Writes the JSON Schemas of all messages, from their types: `npm run schemas`. */
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { createGenerator } from 'ts-json-schema-generator';
import * as z from 'zod';
import { odometerInput, referenceInput } from '../src/mqtt/inputs.js';

const projectFile = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

export function generateSchemas(): Record<string, object> {
  // Later releases add fields, so a schema must let unknown ones pass.
  const generator = createGenerator({
    path: projectFile('src/mqtt/messages.ts'),
    tsconfig: projectFile('tsconfig.json'),
    additionalProperties: true,
    skipTypeCheck: true,
    topRef: false,
  });
  const input = (schema: z.ZodType): object => z.toJSONSchema(schema, { io: 'input', target: 'draft-7' });
  return {
    state: generator.createSchema('StateMessage'),
    status: generator.createSchema('StatusMessage'),
    event: generator.createSchema('EventMessage'),
    odometer: input(odometerInput),
    reference: input(referenceInput),
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [name, schema] of Object.entries(generateSchemas()))
    writeFileSync(projectFile(`schemas/${name}.schema.json`), JSON.stringify(schema));
}
