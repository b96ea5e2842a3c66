//go:build unix

package mounts

import "testing"

const table = `1 0 0:40 / / rw - overlay overlay rw,lowerdir=/a
2 1 8:1 /home/jo/.databrickscfg /guest/home/.databrickscfg rw - ext4 /dev/sda1 rw
3 1 8:1 /var/lib/docker/volumes/v/_data /guest/home/my\040volume rw shared:1 - ext4 /dev/sda1 rw
4 1 0:50 / /guest/c rw - 9p C:\134 rw,aname=drvfs
5 1 8:2 / /guest/disk rw - ext4 /dev/sda2 rw
6 1 0:51 /@data /guest/subvolume rw - btrfs /dev/sda3 rw,subvolid=5,subvol=/@data
7 1 0:52 / /guest/memory rw - tmpfs none rw
8 1 0:53 / /guest/nfs-home rw - nfs4 server:/home rw
a line that is cut short
`

func TestWhatIsFromElsewhereAndWhatLasts(t *testing.T) {
	for _, test := range []struct {
		home, path                  string
		isFromElsewhere, isOnVolume bool
	}{
		{"/guest/home", "/guest/home/.databrickscfg", true, true},
		{"/guest/home", "/guest/home/.databrickscfg.bak", false, false},
		{"/guest/home", "/guest/home/my volume/store", true, true},
		{"/guest/home", "/guest/c/Users/jo/.databrickscfg", true, true},
		{"/guest/home", "/guest/disk/team.cfg", false, true},
		{"/guest/home", "/guest/subvolume/team.cfg", false, true},
		{"/guest/home", "/guest/memory/store", false, false},
		{"/guest/nfs-home/jo", "/guest/nfs-home/jo/.databrickscfg", false, false},
		{"/guest/nfs-home/jo", "/guest/local.cfg", false, false},
	} {
		mounts := Parse(table)
		isFromElsewhere, isOnVolume := mounts.IsFromElsewhere(test.home, test.path), mounts.IsOnVolume(test.home, test.path)
		if isFromElsewhere != test.isFromElsewhere || isOnVolume != test.isOnVolume {
			t.Errorf("%+v: got %v and %v", test, isFromElsewhere, isOnVolume)
		}
	}
}
