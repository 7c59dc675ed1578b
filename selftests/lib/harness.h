/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What every C test includes: the kernel's harness, libeadr, and fixtures for both hosts. */
#ifndef SELFTESTS_HARNESS_H
#define SELFTESTS_HARNESS_H

#include <unistd.h>
#include "helpers.h"

/* The harness leaves each case through _exit(), which would bypass the leak scan. */
#define _exit(status) test_exit(status)
#include <kselftest_harness.h>
#undef _exit

/* Only there to end a hang; a guest without KVM is slow. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 240

/* Asserts that a libeadr call returns 0, and shows its message otherwise. */
#define ASSERT_OK(call) ASSERT_EQ(0, call) TH_LOG("%s", eadr_errmsg())

/* Ends a case or a set-up early where @host cannot be used. */
#define SKIP_WITHOUT(host)                                 \
	do {                                               \
		const char *why = test_host_missing(host); \
                                                           \
		if (why)                                   \
			SKIP(return, "%s", why);           \
	} while (0)

/* Adds the variants NAME_image and NAME_device. The variant needs an "enum test_host host". */
#define FIXTURE_VARIANT_ADD_HOSTS(fixture, name, ...)                                  \
	FIXTURE_VARIANT_ADD(fixture, name##_image){ .host = TEST_IMAGE, __VA_ARGS__ }; \
	FIXTURE_VARIANT_ADD(fixture, name##_device)                                    \
	{                                                                              \
		.host = TEST_DEVICE, __VA_ARGS__                                       \
	}

/* A whole fixture: each case runs on both hosts, with an open region in self->target. */
#define REGION_FIXTURE(fixture, size, settings)                                               \
	FIXTURE(fixture)                                                                      \
	{                                                                                     \
		struct test_target target;                                                    \
	};                                                                                    \
	FIXTURE_VARIANT(fixture)                                                              \
	{                                                                                     \
		enum test_host host;                                                          \
	};                                                                                    \
	FIXTURE_SETUP(fixture)                                                                \
	{                                                                                     \
		SKIP_WITHOUT(variant->host);                                                  \
		ASSERT_OK(test_target_create(&self->target, variant->host, size, settings));  \
	}                                                                                     \
	FIXTURE_TEARDOWN(fixture)                                                             \
	{                                                                                     \
		EXPECT_EQ(0, test_target_destroy(&self->target)) TH_LOG("%s", eadr_errmsg()); \
	}                                                                                     \
	FIXTURE_VARIANT_ADD(fixture, image){ .host = TEST_IMAGE };                            \
	FIXTURE_VARIANT_ADD(fixture, device)                                                  \
	{                                                                                     \
		.host = TEST_DEVICE                                                           \
	}

#endif
