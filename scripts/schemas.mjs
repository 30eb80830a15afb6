// Writes the published JSON Schemas from the zod schemas that the readers use.
import { mkdirSync, writeFileSync } from "node:fs";
import { z } from "zod";
import { planSchema } from "../dist/io/plan/schema.js";
import { studySchema } from "../dist/io/study/schema.js";

mkdirSync("schemas", { recursive: true });
for (const [name, schema] of Object.entries({ study: studySchema, plan: planSchema })) {
  writeFileSync(`schemas/${name}.schema.json`, `${JSON.stringify(z.toJSONSchema(schema, { io: "input" }), null, 2)}\n`);
}
