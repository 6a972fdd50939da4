// Reads a JSON file as people save it, and names whatever is wrong with it.
import { readFileSync, statSync } from 'node:fs';
import { type ParseError, parse, printParseErrorCode, visit } from 'jsonc-parser';
import * as z from 'zod/mini';
import { MAKE_NAME, MAKE_VALUE } from '../settings.js';

const MAX_BYTES = 64 * 1024;

export function wholeNumber(min: number, max: number): z.ZodMiniType<number> {
  return z.int(`a whole number from ${min} to ${max}`).check(z.gte(min), z.lte(max));
}

export function oneOf<const T extends readonly string[]>(words: T): z.ZodMiniType<T[number]> {
  const quoted = words.map((word) => `"${word}"`);
  return z.enum(words, `${quoted.slice(0, -1).join(', ')} or ${quoted.at(-1)}`);
}

export const makeVariables: z.ZodMiniType<Record<string, string>> = z.record(
  z.string().check(z.regex(MAKE_NAME)),
  z.string('text in quotes, with only letters, digits, blanks and . , + - = / : @ _').check(z.regex(MAKE_VALUE)),
  'variables for make with plain names, such as { "SCHEDULER": "LBS" }',
);

/** Each part of `schema` gives as its message what it must be. Throws a plain Error, for the caller to add the file. */
export function readJsonFile<T>(file: string, schema: z.ZodMiniType<T>): T {
  const result = schema.safeParse(parseJson(readText(file)), { reportInput: true });
  if (result.success) return result.data;
  throw new Error(result.error.issues.map((issue) => describeIssue(issue, schema)).join('\n  '));
}

function readText(file: string): string {
  const status = statSync(file);
  if (!status.isFile()) throw new Error('this is not a file.');
  if (status.size > MAX_BYTES) throw new Error(`the file is over the limit of ${MAX_BYTES / 1024} KiB.`);
  const bytes = readFileSync(file);
  // JSON starts with an ASCII character, so a zero byte beside it gives UTF-16 away even without a mark.
  if (bytes[0] === 0xff || bytes[1] === 0) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe || bytes[0] === 0) return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return bytes.toString('latin1');
  }
}

// Comments and trailing commas have only one possible meaning, so they are accepted.
function parseJson(text: string): unknown {
  const errors: ParseError[] = [];
  const value: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors.length > 0) throw new Error(describeSyntaxError(text, errors[0]));
  refuseRepeatedNames(text);
  return value === undefined ? {} : value;
}

function describeSyntaxError(text: string, { error, offset, length }: ParseError): string {
  const line = text.slice(0, offset).split(/\r\n?|\n/).length;
  const found = text.slice(offset, offset + Math.min(length, 40));
  const problem = printParseErrorCode(error).replace(/\B[A-Z]/g, ' $&');
  const advice = /^["\d]|^$/.test(found) ? '' : ' Names and text need straight double quotes (").';
  return `line ${line}: ${problem.toLowerCase()} at ${found || 'the end of the file'}.${advice}`;
}

function refuseRepeatedNames(text: string): void {
  const seen = new Set<string>();
  visit(text, {
    onObjectProperty: (name, _offset, _length, line, _column, parents): void => {
      const path = [...parents(), name].join('.');
      if (seen.has(path)) throw new Error(`line ${line + 1}: "${path}" is set twice.`);
      seen.add(path);
    },
  });
}

function describeIssue(issue: z.core.$ZodIssue, schema: z.core.$ZodType): string {
  const subject = issue.path.length > 0 ? `"${issue.path.join('.')}"` : 'the file';
  if (issue.code !== 'unrecognized_keys') {
    const found = issue.input === undefined ? 'missing' : JSON.stringify(issue.input).slice(0, 60);
    return `${subject} must be ${issue.message}, but is ${found}.`;
  }
  const known = Object.keys(shapeOf(issue.path.reduce((part, name) => shapeOf(part)[String(name)], schema))).filter(
    (name) => name !== '$schema',
  );
  const letters = (name: string): string => name.toLowerCase().replace(/[^a-z]|s$/g, '');
  const meant = known.find((name) => letters(name) === letters(issue.keys[0]));
  const advice = meant ? `Did you mean "${meant}"?` : `The known names are ${known.join(', ')}.`;
  return `${subject} has the unknown name "${issue.keys[0]}". ${advice}`;
}

function shapeOf(schema: z.core.$ZodType): z.core.$ZodShape {
  return schema instanceof z.ZodMiniOptional ? shapeOf(schema.def.innerType) : (schema as z.ZodMiniObject).shape;
}
