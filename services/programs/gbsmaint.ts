import { main } from '../gbs/main.js';

void main('gbsmaint');
