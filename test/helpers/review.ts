import { HW4 } from './cli.js';
import { converse } from './conversation.js';

/** `hw4 review` as a process, which ends with the test. */
export async function startReview(folder) {
  const talk = converse(process.execPath, [HW4, 'review', folder, '--by', 'Assistant A']);
  const [, url] = await talk.sees(/Open (\S+)\n/);
  return { ...talk, url: new URL(url) };
}
