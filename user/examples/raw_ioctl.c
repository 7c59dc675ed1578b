// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The module without libeadr: attach, store, cut the power, recover, load, detach.
 *
 *   cc raw_ioctl.c -o raw_ioctl
 *   head -c 32 /dev/urandom >key && eadr create pm.img --size 1M --key-file key
 *   sudo ./raw_ioctl pm.img key
 */
#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <linux/eadr.h>

static int open_or_exit(const char *path, int mode)
{
	int fd = open(path, mode);

	if (fd < 0)
		err(1, "%s", path);
	return fd;
}

/* Every argument starts with a header, which can ask for the cause of a refusal. */
static int command(int fd, unsigned long number, struct eadr_ioc_header *header)
{
	char reason[EADR_IOC_REASON_SIZE] = "ioctl";
	int result;

	header->reason = (uintptr_t)reason;
	result = ioctl(fd, number, header);
	header->reason = 0;
	if (result < 0)
		err(1, "%s", reason);
	return result;
}

static void transfer(int fd, int code, void *data, size_t length)
{
	struct eadr_ioc_access request = {
		.op = { .code = code, .offset = 0, .length = length, .data = (uintptr_t)data },
	};

	command(fd, EADR_IOC_ACCESS, &request.header);
}

int main(int argc, char **argv)
{
	char text[] = "still here", seen[sizeof(text)], device[32];
	struct eadr_ioc_attach attach = { 0 };
	struct eadr_ioc_header plain = { 0 };
	int fd;

	if (argc != 3)
		errx(2, "usage: raw_ioctl IMAGE KEY");
	attach.fd = open_or_exit(argv[1], O_RDWR);
	fd = open_or_exit(argv[2], O_RDONLY);
	if (read(fd, attach.key, EADR_IOC_KEY_SIZE) != EADR_IOC_KEY_SIZE)
		errx(1, "%s does not hold 32 bytes", argv[2]);
	close(fd);
	fd = open_or_exit("/dev/eadr-control", O_RDWR);
	snprintf(device, sizeof(device), "/dev/eadr%d",
		 command(fd, EADR_IOC_ATTACH, &attach.header));
	explicit_bzero(attach.key, sizeof(attach.key));

	fd = open_or_exit(device, O_RDWR);
	transfer(fd, EADR_IOC_OP_STORE, text, sizeof(text));
	command(fd, EADR_IOC_POWER_FAIL, &plain);
	command(fd, EADR_IOC_RECOVER, &plain);
	transfer(fd, EADR_IOC_OP_LOAD, seen, sizeof(seen));
	command(fd, EADR_IOC_DETACH, &plain);
	puts(seen);
	return 0;
}
