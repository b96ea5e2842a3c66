package logins

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/legacy"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// Provider gives the token engine the logins of one profile. It implements [flows.Logins].
//
// The engine holds a login's lock from reading its refresh token until it has saved the next one, and a
// command that changes a profile's logins takes their locks too.
type Provider struct {
	disk  legacy.Disk
	claim config.Claim

	// lastRead is the item that Secret has read, which spares a renewal two more calls to the keyring.
	mutex    sync.Mutex
	lastRead records.Item
}

// NewProvider reads nothing yet.
func NewProvider(r records.Records, files config.Files, claim config.Claim) *Provider {
	return &Provider{disk: legacy.Disk{Records: r, Files: files}, claim: claim}
}

// Find implements [flows.Logins].
func (p *Provider) Find(key flows.LoginKey) (*flows.Login, error) {
	login, err := Find(p.disk, p.claim, key)
	if login == nil {
		return nil, err
	}
	return &login.Login.Login, nil
}

// HadLogin tells the engine how the profile last logged in, so that it advises that way again.
func (p *Provider) HadLogin(key flows.LoginKey) bool {
	signIn, _ := p.disk.SignIn(p.claim.ID) // Then nothing is known.
	return signIn.HadLogin(key)
}

func (p *Provider) current(wanted flows.Login) (Stored, error) {
	login, err := Find(p.disk, p.claim, wanted.LoginKey)
	if err != nil {
		return Stored{}, err
	}
	if login == nil || login.ID != wanted.ID {
		return Stored{}, fault.LoginNeeded.Errorf("it was logged out meanwhile")
	}
	return *login, nil
}

// Secret implements [flows.Logins].
func (p *Provider) Secret(ctx context.Context, wanted flows.Login) (string, error) {
	login, err := p.current(wanted)
	if err != nil {
		return "", err
	}
	if login.Legacy != nil {
		return Secret(ctx, p.disk.Records, login)
	}
	item, err := p.disk.Item(ctx, records.ItemOf(login.ProfileID, login.Login))
	p.remember(item)
	secret := item.Find(login.ID)
	return secret, SecretError(login.Login, secret, err)
}

func (p *Provider) remember(item records.Item) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.lastRead = item
}

// itemOf returns a copy of the item that has a login.
func (p *Provider) itemOf(ctx context.Context, login Stored) (records.Item, error) {
	p.mutex.Lock()
	item := records.Item{Secrets: slices.Clone(p.lastRead.Secrets)}
	p.mutex.Unlock()
	if item.Find(login.ID) != "" {
		return item, nil
	}
	item, err := p.disk.Item(ctx, records.ItemOf(login.ProfileID, login.Login))
	return item, SecretError(login.Login, item.Find(login.ID), err)
}

// CheckWritable implements [flows.Logins].
func (p *Provider) CheckWritable(ctx context.Context, wanted flows.Login, size int) error {
	login, err := p.current(wanted)
	if err != nil {
		return err
	}
	if login.Legacy != nil {
		return login.Legacy.CheckReplaceable(ctx, p.disk.Records, size)
	}
	item, err := p.itemOf(ctx, login)
	if err != nil {
		return err
	}
	return p.disk.CheckReplaceable(ctx, records.ItemOf(login.ProfileID, login.Login), item)
}

// ReplaceSecret implements [flows.Logins].
func (p *Provider) ReplaceSecret(ctx context.Context, wanted flows.Login, secret string) error {
	login, err := p.current(wanted)
	if err != nil {
		return err
	}
	if login.Legacy != nil {
		return login.Legacy.ReplaceSecret(ctx, p.disk.Records, secret)
	}
	item, err := p.itemOf(ctx, login)
	if err != nil {
		return err
	}
	for i := range item.Secrets {
		if item.Secrets[i].ID == login.ID {
			item.Secrets[i].Value = secret
		}
	}
	return p.disk.SaveItem(ctx, records.ItemOf(login.ProfileID, login.Login), item)
}

// Remove implements [flows.Logins]. The engine calls it for a browser login that the server has ended.
func (p *Provider) Remove(ctx context.Context, wanted flows.Login) error {
	login, err := p.current(wanted)
	if errors.Is(err, flows.ErrLoginNeeded) {
		return nil
	}
	if err != nil {
		return err
	}
	// On a full disk, erasing it is enough.
	_ = p.disk.RememberUser(p.claim.ID, login.Login)
	_ = Discard(p.disk.Records, login)
	return Erase(ctx, p.disk.Records, login)
}

// Only gives the engine one login, whether or not a profile uses it. That is enough to revoke it.
func Only(r records.Records, login Stored) flows.Logins { return onlyLogin{records: r, login: login} }

type onlyLogin struct {
	flows.Logins
	records records.Records
	login   Stored
}

func (o onlyLogin) Secret(ctx context.Context, _ flows.Login) (string, error) {
	return Secret(ctx, o.records, o.login)
}
