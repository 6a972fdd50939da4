import { unreadableMakefile } from '../../explain/build/makefile.js';
import { type Check, failed, passed } from '../check.js';

export const uprogs: Check = {
  needs: 'build',
  requirement: 'uprogs',
  judge({ build, tree }) {
    const slip = unreadableMakefile(tree);
    if (slip) return failed('make cannot read the Makefile, so it builds no _lotterytest.', { causes: [slip] });
    return build.listsLotterytest
      ? passed('UPROGS lists _lotterytest.')
      : failed('UPROGS in the Makefile does not list _lotterytest.');
  },
};
