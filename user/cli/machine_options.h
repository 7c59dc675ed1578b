/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* --scheme, --model, --preset, --config and --set. */
#ifndef EADR_CLI_MACHINE_OPTIONS_H
#define EADR_CLI_MACHINE_OPTIONS_H

#include "options.h"

struct machine_options {
	const char *scheme, *model, *preset, *config;
	struct string_list sets;
};

extern const struct option_spec machine_option_specs[];
#define machine_option_specs_but_scheme (machine_option_specs + 1)

/*
 * Makes the machine that @options describe: the preset, then the file, then --scheme and
 * --model, then --set. Under "adr" the default scheme is cme. The caller frees it. The file is
 * read only once, so it may be a pipe.
 */
int machine_config(const struct machine_options *options, struct eadr_config **config);
/* The same, but the model is adr unless the options name a model, or a scheme with its own. */
int machine_config_adr(const struct machine_options *options, struct eadr_config **config);
bool machine_options_given(const struct machine_options *options);
/* Refuses options that ask for another machine than the one that @region is. */
int machine_options_check(const struct machine_options *options, struct eadr_region *region,
			  const char *name);

#endif
