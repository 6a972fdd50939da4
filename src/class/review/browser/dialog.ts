// Asks one question in front of the page.
import type { Choice, Question } from '../protocol.js';
import { byId, element } from './dom.js';

const dialog = byId<HTMLDialogElement>('question');

export function isAsking(): boolean {
  return dialog.open;
}

/** Esc gives the first choice. */
export function ask({ text, choices }: Question): Promise<Choice> {
  let chosen = choices[0];
  const buttons = choices.map((choice) => {
    const button = element('button', '', choice.label);
    button.addEventListener('click', () => {
      chosen = choice;
      dialog.close();
    });
    return button;
  });
  byId('question-text').textContent = text;
  dialog.querySelector('div')?.replaceChildren(...buttons);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener('close', () => resolve(chosen), { once: true }));
}
