import type { Recipe } from "../../core/dsl/types.ts";
import bzip2 from "./bzip2.ts";
import expat from "./expat.ts";
import hello from "./hello.ts";
import jsonC from "./json_c.ts";
import libyaml from "./libyaml.ts";
import m4 from "./m4.ts";
import manPages from "./man_pages.ts";
import ncurses from "./ncurses.ts";
import sed from "./sed.ts";
import xz from "./xz.ts";

/** The bundled recipes. */
export const RECIPES: Recipe[] = [bzip2, expat, hello, jsonC, libyaml, m4, manPages, ncurses, sed, xz];
