// HTML is only ever built with the `html` tag, which escapes whatever is not markup already.
import { printable } from '../../support/text.js';

export class Markup {
  constructor(readonly source: string) {}
}

/** `false` and `undefined` give nothing, so that `condition && html` can stand in a template. */
export type Content = Markup | string | number | false | undefined | Content[];

export function html(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.reduce((source, part, index) => source + sourceOf(values[index - 1]) + part));
}

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(sourceOf).join('');
  if (content === false || content === undefined) return '';
  return printable(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Prose in which `this` is set as code. */
export function prose(text: string): Content {
  return text.split(/`([^`\n]+)`/).map((part, index) => (index % 2 ? html`<code>${part}</code>` : part));
}
