// JSON.stringify escapes only the C0 controls. Terminals also obey DEL, the C1 controls and the marks that reorder text.
const LEFT_RAW = /[\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g;

/** Indented JSON that is safe to print and parses back to exactly `value`. */
export function jsonText(value: unknown): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `${JSON.stringify(value, undefined, 2).replace(LEFT_RAW, escaped)}\n`;
}
