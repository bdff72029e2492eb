// Loaded into a site and its commands, it moves their clock by the milliseconds that a file holds.
const { readFileSync } = require('node:fs');

const real = Date.now;
let offset = 0;
let readAt = 0;
Date.now = () => {
  if (real() - readAt > 20) {
    readAt = real();
    try {
      offset = Number(readFileSync(process.env.CLOCK_FILE, 'utf8'));
    } catch {
      offset = 0;
    }
  }
  return real() + offset;
};
