// The size limit of a file. It has a module of its own, so that a scan of a work area need not load the pack format.

/** Limited because a blob's list of chunks must fit in one entry of a pack. */
export const MAX_BLOB_BYTES = 8 * 1024 * 1024 * 1024;
