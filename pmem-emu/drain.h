/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* For schemes: the steps of a drain. Released schemes include it by this name. */
#include "power/drain.h"
#include "schemes/schemes.h"
