import { expect, test } from 'vitest';
import { Transcript } from '../../../src/emulator/console/transcript.js';

function transcriptOf(text) {
  const transcript = new Transcript();
  for (const [time, byte] of Buffer.from(text).entries()) transcript.add(byte, time, 7);
  return transcript;
}

test('a line is UTF-8 text with the time of its last byte, whichever way it ends', () => {
  const { lines, unfinishedLine } = transcriptOf('é\r\nb\n$ ');
  expect([...lines, unfinishedLine]).toEqual([
    { text: 'é', time: 3, space: 7 },
    { text: 'b', time: 5, space: 7 },
    '$ ',
  ]);
});

test('an endless line is cut', () => {
  expect(
    transcriptOf('x'.repeat(2500))
      .last(5)
      .map((text) => text.length),
  ).toEqual([1000, 1000, 500]);
});

test('endless lines push out the oldest', () => {
  const { lines } = transcriptOf(`first${'\n'.repeat(250_000)}last\n`);
  expect([lines.length, lines[0].text, lines.at(-1).text]).toEqual([150_001, '', 'last']);
});
