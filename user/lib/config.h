/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Between the library's configurations and the machine's settings. */
#ifndef EADR_LIB_CONFIG_H
#define EADR_LIB_CONFIG_H

#include <libeadr.h>

#include "pmem-emu/config.h"

/* @config may be NULL, for the default machine. */
void eadr_config_to_settings(const struct eadr_config *config, struct eadr_settings *settings);
int eadr_config_from_settings(const struct eadr_settings *settings, struct eadr_config **config);
/*
 * The machine that a region of @size made from @config has. A scheme settles some keys, such as a
 * pool's size or its own tree. The caller frees @resolved.
 */
int eadr_config_resolve(const struct eadr_config *config, uint64_t size,
			struct eadr_config **resolved);

#endif
