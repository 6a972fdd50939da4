import { plural } from '../../support/text.js';
import { type Check, failed, passed } from '../check.js';

export const applies: Check = {
  needs: 'hand-in',
  judge({ submission, changedFiles, isStartKnown }) {
    if (!submission.applies) return failed(submission.summary, { hint: submission.hint, details: submission.details });
    if (!isStartKnown) return passed('The tree is graded as it stands, since its starting code is not known.');
    return passed(`The work applies to the starting point and changes ${plural(changedFiles, 'file')}.`);
  },
};
