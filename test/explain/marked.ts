import { textOf } from '../../src/course/tree.js';

/** Goes on the line that a cause should name. */
export const HERE = '/*!*/';

/** The one place in the tree that holds `mark`. */
export function placeMarked(tree, mark = HERE) {
  const places = [...tree].flatMap(([file, content]) =>
    textOf(content)
      .split('\n')
      .flatMap((text, index) => (text.includes(mark) ? [{ file, line: index + 1 }] : [])),
  );
  if (places.length !== 1) throw new Error(`${places.length} lines hold ${mark}`);
  return places[0];
}
