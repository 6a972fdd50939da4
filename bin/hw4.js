#!/usr/bin/env node
// This folder is CommonJS, since Node's loader of ES modules would add a tenth to a short run.
require('../dist/start.cjs').startCommand();
