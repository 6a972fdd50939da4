import { SYSTEM_CASES, systemSuite } from '../emulator/system-cases/suite.js';
import { runOnQemu } from './qemu.js';

systemSuite(SYSTEM_CASES.filter(({ notOnQemu }) => !notOnQemu))('QEMU', runOnQemu);
