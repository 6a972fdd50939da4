import { ENGINE_NAMES, runToShutdown } from '../helpers/run-guest.js';
import { SYSTEM_CASES, systemSuite } from './system-cases/suite.js';

const testOn = systemSuite(SYSTEM_CASES);
for (const engine of ENGINE_NAMES) testOn(engine, (disk) => runToShutdown(disk, engine));
