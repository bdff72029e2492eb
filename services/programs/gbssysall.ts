import { main } from '../gbs/main.js';

await main('gbssysall');
