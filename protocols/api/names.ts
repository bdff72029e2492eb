// The pattern of a valid account name.
export const ACCOUNT_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_.@+-]{0,99}$/u;
