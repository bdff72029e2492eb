// The form of a change's name in a team. The pages use it too, so it imports nothing.

export const TEAM_CHANGE_NAME = /^([\p{L}\p{N}][\p{L}\p{N}_.-]{0,99})\/(\d{1,9})$/u;
