// Who loses supply. A bus that is served in part has that share of its customers on.
import type { Circuit } from "../network/circuit.js";
import { customersOf } from "../network/customers.js";

export function customersByBus({ buses, loads }: Circuit): Float64Array {
  const customers = new Float64Array(buses.length);
  for (const load of loads) customers[load.bus] += customersOf(load);
  return customers;
}
