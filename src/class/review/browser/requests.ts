// Talks to the review's server.
import { byId, say } from './dom.js';

const token = new URLSearchParams(location.search).get('token') ?? '';
let turns: Promise<unknown> = Promise.resolve();

export class Refusal extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

export function withToken(address: string): string {
  return `${address}${address.includes('?') ? '&' : '?'}${new URLSearchParams({ token })}`;
}

export async function request<T>(address: string, body?: object): Promise<T> {
  const response = await fetch(withToken(address), body ? { method: 'POST', body: JSON.stringify(body) } : {});
  if (response.ok) return response.json();
  throw new Refusal(await response.text(), response.status);
}

/** One thing at a time, so that each save carries the version that the last one left. */
export function inTurn(work: () => Promise<unknown>, quietly: boolean = false): Promise<unknown> {
  turns = turns.then(work).catch((error: Error) => {
    // fetch throws a TypeError when nothing answers.
    const isGone = error instanceof TypeError;
    if (isGone) byId('saved').textContent = 'Not connected';
    const gone = 'Not saved: `hw4 review` has stopped. Start it again, and open its new address.';
    if (!quietly) say('refusal', isGone ? gone : error.message);
  });
  return turns;
}
