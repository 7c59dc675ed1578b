/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Between the library's configurations and the machine's settings. */
#ifndef EADR_LIB_CONFIG_H
#define EADR_LIB_CONFIG_H

#include <libeadr.h>

#include "pmem-emu/config.h"

/* @config may be NULL, for the default machine. */
void eadr_config_to_settings(const struct eadr_config *config, struct eadr_settings *settings);
int eadr_config_from_settings(const struct eadr_settings *settings, struct eadr_config **config);

#endif
