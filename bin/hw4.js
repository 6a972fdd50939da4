#!/usr/bin/env node
import { main } from '../dist/main.js';

const status = await main(process.argv.slice(2));
// Left to end by itself, Node would first wait for compilations that nothing needs any more.
await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
process.exit(status);
