// C as a syntax tree. The parser is tree-sitter, which is loaded only when something has to be explained.
import { readFileSync } from 'node:fs';
import type { Parser, TreeCursor } from 'web-tree-sitter';
import type { Place } from '../../emulator/debug-info/line-table.js';
import { packagePath } from '../../support/package.js';

/** A submission may be hostile. Nothing beyond these limits is parsed. */
const LONGEST_FILE = 300_000;
const DEEPEST_NODE = 150;
const BYTE_ORDER_MARK = '\xef\xbb\xbf';

let parser: Promise<Parser> | undefined;

/** One node. Its `type` and the names of its fields are those of tree-sitter's grammar for C. */
export class Syntax {
  readonly children: Syntax[] = [];
  /** Of an expression, such as "+=". */
  operator?: string;
  /** The parser could not make sense of some part of it. */
  isBroken: boolean = false;

  /** Of a loop that is written with a macro, such as `EACH(p) { ... }`: the macro's name. */
  loopMacro?: string;

  constructor(
    readonly source: { path: string; text: string },
    readonly type: string,
    readonly start: number,
    readonly end: number,
    readonly line: number,
    readonly lastLine: number,
    readonly parent?: Syntax,
    /** The field of its parent that it fills, such as "condition". */
    readonly role?: string,
  ) {}

  get text(): string {
    return this.source.text.slice(this.start, this.end);
  }

  get place(): Place {
    return { file: this.source.path, line: this.line };
  }

  /** The expression inside any parentheses and casts. */
  get bare(): Syntax {
    if (this.is('cast_expression')) return this.field('value')?.bare ?? this;
    return this.is('parenthesized_expression') ? (this.children[0]?.bare ?? this) : this;
  }

  is(...types: string[]): boolean {
    return types.includes(this.type);
  }

  field(role: string): Syntax | undefined {
    return this.children.find((child) => child.role === role);
  }

  /** This node and those below it, in the order of the text. Without `types`, all of them. */
  find(...types: string[]): Syntax[] {
    const found: Syntax[] = [];
    const visit = (node: Syntax): void => {
      if (types.length === 0 || types.includes(node.type)) found.push(node);
      node.children.forEach(visit);
    };
    visit(this);
    return found;
  }

  /** The nearest node above this one that has one of the types. */
  around(...types: string[]): Syntax | undefined {
    return this.parent?.is(...types) ? this.parent : this.parent?.around(...types);
  }

  contains(other: Syntax): boolean {
    return this.source === other.source && this.start <= other.start && other.end <= this.end;
  }

  /** Its text, with `text` in place of a node inside it. */
  replacing(inner: Syntax, text: string): string {
    return this.source.text.slice(this.start, inner.start) + text + this.source.text.slice(inner.end, this.end);
  }
}

/** The tree has no comments and no punctuation. A use of one of the `loopMacros` becomes a loop without a condition. */
export async function parse(path: string, content: string, loopMacros: string[] = []): Promise<Syntax | undefined> {
  if (content.length > LONGEST_FILE) return undefined;
  const text = content.startsWith(BYTE_ORDER_MARK) ? content.slice(BYTE_ORDER_MARK.length) : content;
  parser ??= loadParser();
  const asLoop = (name: string): string =>
    loopMacros.includes(name) ? (name.length < 5 ? 'if' : 'while').padEnd(name.length) : name;
  const tree = (await parser).parse(
    loopMacros.length > 0 ? text.replace(/(?<!define\s+)\b\w\w+(?=\s*\()/g, asLoop) : text,
  );
  if (!tree) return undefined;
  const cursor = tree.walk();
  const root = copyNode(cursor, { path, text }, undefined, 0);
  cursor.delete();
  tree.delete();
  return root;
}

async function loadParser(): Promise<Parser> {
  const { Language, Parser } = await import('web-tree-sitter');
  await Parser.init({ locateFile: (name: string) => packagePath('dist', name) });
  return new Parser().setLanguage(await Language.load(readFileSync(packagePath('dist', 'tree-sitter-c.wasm'))));
}

function copyNode(cursor: TreeCursor, source: Syntax['source'], parent: Syntax | undefined, depth: number): Syntax {
  const { nodeType, startIndex, endIndex, startPosition, endPosition, currentFieldName } = cursor;
  const [line, lastLine] = [startPosition.row + 1, endPosition.row + 1];
  const node = new Syntax(
    source,
    nodeType,
    startIndex,
    endIndex,
    line,
    lastLine,
    parent,
    currentFieldName ?? undefined,
  );
  node.isBroken = nodeType === 'ERROR' || depth > DEEPEST_NODE;
  if (depth > DEEPEST_NODE || !cursor.gotoFirstChild()) return node;
  do {
    node.isBroken ||= cursor.nodeIsMissing;
    if (!cursor.nodeIsNamed) {
      if (cursor.currentFieldName === 'operator') node.operator = cursor.nodeType;
    } else if (cursor.nodeType !== 'comment') {
      const child = copyNode(cursor, source, node, depth + 1);
      node.children.push(child);
      node.isBroken ||= child.isBroken;
    }
  } while (cursor.gotoNextSibling());
  cursor.gotoParent();
  if (!node.is('while_statement', 'if_statement') || /^(while|if)\b/.test(node.text)) return node;
  node.children.shift();
  return Object.assign(node, { type: 'while_statement', loopMacro: /\w+/.exec(node.text)?.[0] });
}
