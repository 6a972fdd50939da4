import { SYSTEM_CASES, systemSuite } from '../emulator/x86/system-cases/suite.js';
import { runOnQemu } from './qemu.js';

systemSuite(SYSTEM_CASES.filter(({ notOnQemu }) => !notOnQemu))('QEMU', runOnQemu);
