// Loaded into sites and their commands, it does what a port forward would do for the addresses that a fixture holds.
// A link's address is in a signed log, so it cannot be rewritten, and its port may be in use on this machine.
// $FORWARDED_PORTS lists the ports. For each, the file of that name in $FORWARDS is JSON with the `port` to use.
const { readFileSync } = require('node:fs');
const { Socket } = require('node:net');
const { join } = require('node:path');

const forwarded = process.env.FORWARDED_PORTS.split(',');
const { connect } = Socket.prototype;

function targetOf(port) {
  try {
    return JSON.parse(readFileSync(join(process.env.FORWARDS, port), 'utf8')).port;
  } catch {
    return undefined;
  }
}

function refuse(socket, port) {
  const error = new Error(`connect ECONNREFUSED 127.0.0.1:${port}`);
  error.code = 'ECONNREFUSED';
  socket.connecting = true;
  setImmediate(() => socket.destroy(error));
  return socket;
}

Socket.prototype.connect = function (...args) {
  // net.connect() passes its arguments on as one array.
  const list = Array.isArray(args[0]) ? args[0] : args;
  const port = String(list[0]?.port);
  if (!forwarded.includes(port)) return connect.apply(this, args);
  const target = targetOf(port);
  if (!target) return refuse(this, port);
  list[0] = { ...list[0], port: target };
  return connect.apply(this, args);
};
