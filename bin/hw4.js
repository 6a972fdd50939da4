#!/usr/bin/env node
import { main } from '../dist/main.js';

process.exitCode = await main(process.argv.slice(2));
// With all output written, there is no need to wait while Node takes its heap apart.
process.once('beforeExit', () => process.exit());
