/** The fields of each record that differs between versions, as far as they are read. */
export function fieldsOf(version: number) {
  const from = (first: number, names: string, earlier = ""): string => (version >= first ? names : earlier);
  const laterRatings = "RATE2 RATE3 RATE4 RATE5 RATE6 RATE7 RATE8 RATE9 RATE10 RATE11 RATE12";
  const owners = "O1 F1 O2 F2 O3 F3 O4 F4";
  const list = (...parts: string[]): string => parts.filter(Boolean).join(" ");
  return {
    bus: list("I NAME BASKV IDE", from(31, "AREA ZONE OWNER VM VA NVHI NVLO", "GL BL AREA ZONE VM VA")),
    load: list("I ID STATUS AREA ZONE PL QL IP IQ YP YQ", from(34, "OWNER SCALE INTRPT DGENP DGENQ DGENM")),
    generator: list(
      ...["I ID PG QG QT QB VS IREG", from(35, "NREG"), "MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB"],
      ...[from(35, "BASLOD"), owners, "WMOD WPF"],
    ),
    line: list("I J CKT R X B", from(34, `NAME RATEA ${laterRatings}`, "RATEA RATEB RATEC"), "GI BI GJ BJ ST"),
    switchingDevice: `I J CKT X RATEA ${laterRatings} STAT`,
    transformer: list("I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT", from(34, `${owners} VECGRP ZCOD`)),
    winding: list(
      ...["WINDV NOMV ANG RATA", from(34, laterRatings, "RATB RATC"), "COD CONT"],
      ...[from(35, "NODE"), "RMA RMI VMA VMI NTP TAB"],
    ),
    switchedShunt: list(
      ...["I", from(35, "ID"), "MODSW", from(32, "ADJM STAT"), "VSWHI VSWLO SWREM"],
      ...[from(35, "NREG"), from(30, "RMPCT"), "RMIDNT BINIT"],
    ),
  };
}
