import { SYSTEM_CASES, systemSuite } from '../../emulator/x86/system-cases/suite.js';
import { ENGINE_NAMES, runToShutdown } from '../../helpers/run-guest.js';

const testOn = systemSuite(SYSTEM_CASES);
for (const engine of ENGINE_NAMES) testOn(engine, (disk) => runToShutdown(disk, engine));
