// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * steps DIRECTORY STEP...: one system call, or a few, for each STEP, as in "rename:a:b".
 * steps DIRECTORY show: the tree on one line, as "a=text d/ d/b=text", with ? for a NUL.
 */
#include <dirent.h>
#include <stdio.h>
#include <sys/stat.h>

#include "mapped.h"

#define IS(word) (!strcmp(what, word))

static void show(const char *directory)
{
	struct dirent **entries;
	int count = scandir(*directory ? directory : ".", &entries, NULL, alphasort);

	for (int i = 0; i < count; i++) {
		char name[1024], text[64] = "";
		struct stat st;
		ssize_t length;

		snprintf(name, sizeof(name) - 1, "%s%s", directory, entries[i]->d_name);
		if (*entries[i]->d_name == '.' || lstat(name, &st))
			continue;
		if (S_ISDIR(st.st_mode)) {
			printf("%s ", strcat(name, "/"));
			show(name);
			continue;
		}
		length = read(open(name, O_RDONLY), text, sizeof(text) - 1);
		for (ssize_t at = 0; at < length; at++)
			text[at] = text[at] ?: '?';
		printf("%s=%s ", name, text);
	}
}

static int put(int fd, const char *text)
{
	return fd < 0 || write(fd, text, strlen(text)) < 0 ? -1 : fd;
}

static int name_tmpfile(const char *name, const char *text)
{
	char link[32];

	snprintf(link, sizeof(link), "/proc/self/fd/%d",
		 put(open(".", O_TMPFILE | O_WRONLY, 0644), text));
	return linkat(AT_FDCWD, link, AT_FDCWD, name, AT_SYMLINK_FOLLOW);
}

static int store_mapped(const char *name, const char *text, int flags)
{
	char *bytes = mmap(NULL, 4096, PROT_WRITE, flags, open(name, O_RDWR), 0);

	if (bytes == MAP_FAILED)
		return -1;
	*bytes = *text;
	return 0;
}

static int write_removed(const char *name, const char *text)
{
	int fd = open(name, O_WRONLY);

	return unlink(name) ?: put(fd, text);
}

static int change_name(const char *what, const char *a, const char *b)
{
	if (IS("mkdir"))
		return mkdir(a, 0755);
	if (IS("remove"))
		return remove(a);
	if (IS("rename") || IS("exchange"))
		return renameat2(AT_FDCWD, a, AT_FDCWD, b, IS("rename") ? 0 : RENAME_EXCHANGE);
	if (IS("link"))
		return link(a, b);
	if (IS("symlink"))
		return symlink(a, b);
	if (IS("fifo"))
		return mkfifo(a, 0600);
	if (IS("tmpfile"))
		return name_tmpfile(a, b);
	if (IS("write-removed"))
		return write_removed(a, b);
	errx(2, "there is no step %s", what);
}

static int take(const char *what, const char *a, const char *b)
{
	if (IS("make"))
		return close(put(open(a, O_WRONLY | O_CREAT | O_TRUNC, 0644), b));
	if (IS("append") || IS("write"))
		return close(put(open(a, O_WRONLY | (IS("append") ? O_APPEND : 0)), b));
	if (IS("append-sync"))
		return close(put(open(a, O_WRONLY | O_APPEND | O_SYNC), b));
	if (IS("size"))
		return truncate(a, atol(b));
	if (IS("mode"))
		return chmod(a, strtol(b, NULL, 8));
	if (IS("store") || IS("store-sync"))
		return store_mapped(a, b,
				    IS("store") ? MAP_SHARED : MAP_SHARED_VALIDATE | MAP_SYNC);
	if (IS("fsync") || IS("fdatasync"))
		return (IS("fsync") ? fsync : fdatasync)(open(a, O_RDONLY));
	if (IS("syncfs"))
		return syncfs(open(".", O_RDONLY));
	if (IS("pause"))
		return usleep(1000 * atoi(a));
	if (IS("say"))
		return put(STDOUT_FILENO, a);
	return change_name(what, a, b);
}

int main(int argc, char **argv)
{
	must(argc > 2 && !chdir(argv[1]));
	if (!strcmp(argv[2], "show")) {
		show("");
		puts(".");
		return 0;
	}
	for (int i = 2; i < argc; i++) {
		const char *what = strsep(&argv[i], ":"), *a = strsep(&argv[i], ":");

		if (take(what, a ?: "", argv[i] ?: "") < 0)
			err(3, "%s", what);
	}
	return 0;
}
