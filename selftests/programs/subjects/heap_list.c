// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* heap_list FILE CASE: a list that takes malloc() for persistent memory, in file_heap.h's heap. */
#include <stdio.h>

#include "mapped.h"

#define FILE_HEAP_REPLACES_MALLOC
#include "../../../user/examples/file_heap.h"

#define PERSIST(word) __asm__ volatile("clflush %0" : "+m"(word)::"memory")

struct node {
	struct node *next;
	long value;
};

static struct node **head;

static void push(int flushes_node)
{
	for (long value = 1; value <= 3; value++) {
		struct node *node = aligned_alloc(64, sizeof(*node));

		*node = (struct node){ *head, value };
		if (flushes_node)
			PERSIST(*node);
		__asm__ volatile("" ::: "memory");
		*head = node;
		PERSIST(*head);
		printf("pushed %ld\n", value);
	}
}

static void careful(void)
{
	push(1);
}

static void careless(void)
{
	push(0);
}

/* It allocates too, as the program would after a recovery. */
static void print(void)
{
	memset(malloc(128), 0xff, 128);
	for (const struct node *node = *head; node; node = node->next)
		printf("%ld\n", node->value);
}

int main(int argc, char **argv)
{
	static const struct scenario scenarios[] = {
		SCENARIO(careful),
		SCENARIO(careless),
		SCENARIO(print),
		{},
	};
	const struct scenario *scenario = choose(scenarios, argc, argv);

	head = file_heap_open(path, 65536);
	if (!head) {
		head = calloc(1, sizeof(*head));
		file_heap_set_root(head);
	}
	scenario->run();
	return 0;
}
