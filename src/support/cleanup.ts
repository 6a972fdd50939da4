// Undoes unfinished work when hw4 exits or is interrupted. Signals are caught only while there is something to undo,
// because a caught signal waits for the event loop, which the emulator can hold for a long time.

const SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];
const pending: (() => void)[] = [];

/** Runs `undo` if the process ends before the returned function is called. The latest registered runs first. */
export function undoOnExit(undo: () => void): () => void {
  if (pending.length === 0) listen('on');
  const entry = (): void => undo();
  pending.push(entry);
  return (): void => {
    if (pending.includes(entry)) pending.splice(pending.indexOf(entry), 1);
    if (pending.length === 0) listen('off');
  };
}

function listen(method: 'on' | 'off'): void {
  process[method]('exit', undoAll);
  for (const signal of SIGNALS) process[method](signal, onSignal);
}

function onSignal(signal: NodeJS.Signals): void {
  undoAll();
  // Dying of the signal itself tells the shell that this was an interruption. Another listener decides for itself.
  if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
}

function undoAll(): void {
  for (const undo of pending.splice(0).reverse()) {
    try {
      undo();
    } catch {
      // The remaining steps must still run, and a later run sweeps up what this one leaves.
    }
  }
  listen('off');
}
