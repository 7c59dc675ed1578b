// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "directory.h"

void eadr_directory_reset(struct eadr_directory *dir)
{
	u32 i;

	dir->groups = eadr_directory_groups(dir->ways);
	dir->masked = is_power_of_2(dir->sets);
	memset(dir->tags, 0, (size_t)dir->sets * dir->ways * sizeof(*dir->tags));

	for (i = 0; i < dir->groups; i++)
		dir->lanes[i] = (struct eadr_lanes){ .ages = ~EADR_LANE_TOPS };
	for (i = 0; i < dir->ways; i++)
		eadr_lane_set(&dir->lanes[i / EADR_LANES].ages, i, dir->ways - 1 - i);
	for (i = dir->groups; i < dir->sets * dir->groups; i++)
		dir->lanes[i] = dir->lanes[i - dir->groups];
}

void eadr_set_remove(const struct eadr_directory *dir, struct eadr_set set, u32 way)
{
	u64 age = eadr_lane_get(set.lanes[way / EADR_LANES].ages, way);
	u32 group;

	for (group = 0; group < dir->groups; group++) {
		u64 *ages = &set.lanes[group].ages;
		u64 older =
			eadr_lanes_younger(*ages, dir->ways) & ~eadr_lanes_younger(*ages, age + 1);

		*ages -= older >> 7;
	}
	eadr_lane_set(&set.lanes[way / EADR_LANES].ages, way, dir->ways - 1);
	eadr_lane_set(&set.lanes[way / EADR_LANES].prints, way, 0);
	dir->tags[set.first + way] = 0;
}
