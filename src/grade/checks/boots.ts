// This is what a student sees for themselves, so the emulator gives no help.
import { failedBoot } from '../../probe/symptom.js';
import { failedWith, type KernelCheck, passed } from '../check.js';

export const boots: KernelCheck = {
  needs: 'kernel',
  requirement: 'system',
  judge({ kernel: { plain } }) {
    const { failure } = plain.boot;
    return failure ? failedWith(failedBoot(plain, failure), { probe: 'boot' }) : passed('The shell prompt appears.');
  },
};
