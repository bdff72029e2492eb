// Addresses that only this machine can reach.

export const LOOPBACK = '127.0.0.1';

export const isLoopback = (host: string): boolean => /^(127\.[\d.]+|::1|localhost)$/.test(host);
