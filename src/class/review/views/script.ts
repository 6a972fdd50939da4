// What runs in the browser. `runPage` is sent as its own source text, so it can use nothing from outside itself.

export interface Pulse {
  revision: number;
  canUndo: boolean;
  /** The outputs have not caught up yet. */
  writing: boolean;
  problem: string;
}

export interface View extends Pulse {
  at: string;
  version: string;
  pane: string;
  queue: string;
  progress: string;
}

export function runPage(): void {
  const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
  const all = <T extends Element>(selector: string, within: ParentNode = document): T[] => [
    ...within.querySelectorAll<T>(selector),
  ];
  const [pane, queue] = [byId('pane'), byId('queue')];
  const token = new URLSearchParams(location.search).get('token') ?? '';
  const address = (path: string, query: Record<string, string> = {}): string =>
    `${path}?${new URLSearchParams({ ...query, token })}`;
  const asked = (): string => decodeURIComponent(location.hash.slice(1));
  const form = (): HTMLFormElement | null => pane.querySelector('form');
  /** The form as the server last had it. */
  let shown = { at: '', version: '', revision: -1, visit: '', typed: '' };
  /** What is typed after a slash, before the field for it is there. It must not be taken for commands. */
  let sought: string | undefined;
  let turns: Promise<unknown> = Promise.resolve();

  /** One thing at a time, so that each save carries the version that the last one left. */
  function inTurn(work: () => Promise<unknown>, quietly: boolean = false): void {
    turns = turns.then(work).catch((error: Error) => {
      const isGone = error instanceof TypeError;
      if (isGone) byId('saved').textContent = 'Not connected';
      if (!quietly)
        say(
          'refusal',
          isGone ? 'Not saved: `hw4 review` has stopped. Start it again, and open its new address.' : error.message,
        );
    });
  }

  async function request<T>(path: string, query?: Record<string, string>, body?: unknown): Promise<T> {
    const response = await fetch(address(path, query), body ? { method: 'POST', body: JSON.stringify(body) } : {});
    if (response.ok) return response.json();
    throw new Error(await response.text(), { cause: response.status });
  }

  function say(id: string, text: string): void {
    byId(id).textContent = text;
    byId(id).hidden = text === '';
  }

  function showPulse({ canUndo, writing, problem }: Pulse): void {
    (byId('undo') as HTMLButtonElement).disabled = !canUndo;
    byId('saved').textContent = problem
      ? ''
      : isDirty()
        ? 'Not saved yet'
        : writing
          ? 'Saved, writing the outputs'
          : 'Saved, outputs up to date';
    say('problem', problem);
  }

  /** With `keepFields`, what a person is typing in stays, and only what follows from it is replaced. */
  function show(view: View, keepFields: boolean = false): void {
    if (keepFields) {
      const fresh = Object.assign(document.createElement('template'), { innerHTML: view.pane }).content;
      for (const part of all<HTMLElement>('[data-live]', fresh)) {
        if (!part.dataset.live || part.dataset.live !== byId(part.id)?.dataset.live) byId(part.id)?.replaceWith(part);
      }
    } else {
      pane.innerHTML = view.pane;
      shown = { ...shown, at: view.at, version: view.version, visit: String(Math.random()), typed: typed() };
    }
    shown.revision = view.revision;
    queue.innerHTML = view.queue;
    byId('progress').innerHTML = view.progress;
    const current = links().find((link) => decodeURIComponent(link.hash.slice(1)) === view.at);
    current?.setAttribute('aria-current', 'page');
    if (!keepFields) current?.scrollIntoView({ block: 'nearest' });
    for (const link of all<HTMLAnchorElement>('[data-report]'))
      link.href = address('/report', { of: link.dataset.report ?? '' });
    showPulse(view);
  }

  /** A value that cannot be saved keeps the person where they are. */
  async function go(at: string): Promise<void> {
    if (isDirty()) {
      history.replaceState(null, '', `#${encodeURIComponent(shown.at)}`);
      await save();
    }
    arrive(await request<View>('/view', { at }));
  }

  function arrive(view: View): void {
    if (asked() !== view.at) history.pushState(null, '', `#${encodeURIComponent(view.at)}`);
    say('refusal', '');
    show(view);
    byId('menu').setAttribute('aria-expanded', 'false');
    scrollTo(0, 0);
    (document.getElementById('find') ?? pane).focus({ preventScroll: true });
  }

  function typed(): string {
    const value = (name: string, within: ParentNode): string | undefined =>
      within.querySelector<HTMLInputElement>(`[name=${name}]`)?.value;
    const lines = all<HTMLElement>('.line', pane).map((line) => ({
      check: line.dataset.check,
      points: value('points', line),
      comment: value('comment', line),
    }));
    const single = ['due', 'submitted', 'attempt', 'partner'].map((name) => [name, value(name, pane)]);
    return JSON.stringify({ lines, ...Object.fromEntries(single) });
  }

  function isDirty(): boolean {
    return form() !== null && typed() !== shown.typed;
  }

  async function save(done: boolean = false): Promise<void> {
    if (!done && !isDirty()) return;
    const { at: subject, version, visit } = shown;
    const sent = typed();
    const verdict = { ...JSON.parse(sent), reviewed: done ? 'yes' : undefined };
    const wholeGroup = pane.querySelector<HTMLInputElement>('[name=wholeGroup]')?.checked;
    try {
      const view = await request<View>('/save', {}, { subject, version, visit, verdict, wholeGroup });
      shown = { ...shown, version: view.version, typed: sent };
      say('refusal', '');
      show(view, true);
    } catch (error) {
      if ((error as Error).cause !== 409) throw error;
      const lost = all<HTMLInputElement>('input:not([type]), textarea', pane).filter(
        (field) => field.value !== field.defaultValue,
      );
      show(await request<View>('/view', { at: subject }));
      throw new Error(
        `${(error as Error).message} ${lost.length > 0 ? `You had typed: ${lost.map(({ value }) => value).join(' | ')}` : ''}`,
      );
    }
  }

  function links(selector: string = 'a'): HTMLAnchorElement[] {
    return all<HTMLAnchorElement>(selector, queue);
  }

  /** In the list, from the view on: the next link that fits, or the one before. */
  function neighbour(selector: string, step: 1 | -1): string | undefined {
    const ordered = step > 0 ? links() : links().reverse();
    const here = ordered.findIndex((link) => link.hasAttribute('aria-current'));
    const found = [...ordered.slice(here + 1), ...ordered.slice(0, here + 1)].find((link) => link.matches(selector));
    return found && decodeURIComponent(found.hash.slice(1));
  }

  async function finish(): Promise<void> {
    if (!form()) return;
    await save(true);
    await go(neighbour('.open', 1) ?? '/return');
  }

  async function seek(): Promise<void> {
    try {
      await go('/everyone');
      (byId('find') as HTMLInputElement).value = sought ?? '';
      filter(sought ?? '');
    } finally {
      sought = undefined;
    }
  }

  function filter(text: string): void {
    const plain = (written: string): string => written.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
    const words = plain(text).split(/[\s,]+/);
    for (const line of all<HTMLElement>('.people li')) {
      line.dataset.text ??= plain(line.textContent ?? '');
      line.hidden = !words.every((word) => line.dataset.text?.includes(word));
    }
  }

  async function undo(): Promise<void> {
    arrive(await request<View>('/undo', {}, {}));
  }

  /** Follows changes made elsewhere, but never under a person's hands: their next save finds the conflict. */
  async function poll(): Promise<void> {
    const pulse = await request<Pulse>('/pulse');
    if (pulse.revision === shown.revision) return showPulse(pulse);
    const view = await request<View>('/view', { at: shown.at });
    const isBusy = isDirty() || document.activeElement?.id === 'find';
    show(view, isBusy || (form() !== null && view.version === shown.version));
  }

  const focus = (name: string) => async (): Promise<void> => pane.querySelector<HTMLElement>(`[name=${name}]`)?.focus();
  const KEYS: Record<string, () => Promise<void>> = {
    j: () => go(neighbour('.task', 1) ?? shown.at),
    k: () => go(neighbour('.task', -1) ?? shown.at),
    p: focus('points'),
    c: focus('comment'),
    e: focus('due'),
    a: finish,
    u: undo,
  };

  addEventListener('keydown', (event) => {
    const target = event.target as HTMLElement;
    const isField = target.matches('input, textarea, select');
    if (event.isComposing || event.altKey) return;
    if (sought !== undefined) {
      if (event.key.length === 1) sought += event.key;
      event.preventDefault();
    } else if (!isField && event.key === '/') {
      sought = '';
      event.preventDefault();
      inTurn(seek);
    } else if (isField && event.key === 'Escape') {
      pane.focus({ preventScroll: true });
    } else if (isField && event.key === 'Enter' && !event.shiftKey) {
      event.preventDefault();
      if (target.id === 'find') pane.querySelector<HTMLElement>('.people li:not([hidden]) a')?.click();
      else inTurn(finish);
    } else if (!isField && !event.ctrlKey && !event.metaKey && Object.hasOwn(KEYS, event.key)) {
      event.preventDefault();
      // A field must have the focus before the next key arrives.
      if ('pce'.includes(event.key)) void KEYS[event.key]();
      else if (!event.repeat || 'jk'.includes(event.key)) inTurn(KEYS[event.key]);
    }
  });
  pane.addEventListener('change', () => inTurn(save));
  pane.addEventListener('submit', (event) => {
    event.preventDefault();
    inTurn(finish);
  });
  pane.addEventListener('input', ({ target }) => {
    if (isDirty()) byId('saved').textContent = 'Not saved yet';
    if (target === document.getElementById('find')) filter((target as HTMLInputElement).value);
  });
  pane.addEventListener('click', ({ target }) => {
    const { partner } = (target as HTMLElement).dataset;
    if (partner === undefined) return;
    (pane.querySelector('[name=partner]') as HTMLInputElement).value = partner;
    (target as HTMLElement).remove();
    inTurn(save);
  });
  byId('undo').addEventListener('click', () => inTurn(undo));
  byId('menu').addEventListener('click', () => {
    byId('menu').setAttribute('aria-expanded', String(byId('menu').getAttribute('aria-expanded') !== 'true'));
  });
  // A click on the view that is already shown changes no address.
  queue.addEventListener('click', ({ target }) => {
    if ((target as HTMLElement).closest('[aria-current]')) byId('menu').setAttribute('aria-expanded', 'false');
  });
  addEventListener('hashchange', () => {
    const at = asked();
    inTurn(() => go(at));
  });
  addEventListener('beforeunload', (event) => isDirty() && event.preventDefault());
  inTurn(() => go(asked()));
  setInterval(() => document.hidden || inTurn(poll, true), 1000);
}
