package client_test

import (
	"path"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/client/internal/servicetest"
)

// The tests of a home's own pool run again through the pool service, on each store.
func TestThroughTheService(t *testing.T) {
	for _, store := range servicetest.Stores() {
		t.Run(string(store), func(t *testing.T) {
			store.Require(t)
			for _, test := range []func(*testing.T){
				TestAHeldTransactionCountsUntilItIsSettled,
				TestADryRunRecordsNothing,
				TestAForcedBreachDoesNotBlockOtherWork,
				TestAReferenceMakesARetryHarmless,
				TestWhatTheLedgerCannotTakeIsRefused,
				TestAQueuedTransactionFollowsItsTarget,
				TestAQueuedTransactionFollowsAnotherOrganisationsTarget,
				TestAHarmlessCollisionIsEndorsedAgain,
				TestAHeldTransactionOutlivesAnUpgradeAndANewSchema,
				TestARealConflictNamesItsRival,
				TestATimeoutIsUnknownAndStaysPending,
				TestACheckOutOfTimeIsNeverSafe,
				TestConcurrentSubmissionsShareACap,
				TestARegisteredTransactionCounts,
				TestARegisteredEnvelopeThatFailsIsDead,
				TestTheLedgerCommitsExactlyOneAttempt,
				TestAReissueIsCheckedWithItsRivalsAsAlternatives,
				TestOneReissueReplacesSeveral,
				TestNothingIsSentOnceAnAttemptHasCommitted,
				TestQueuedTransactionsDieWithTheLoser,
				TestOnlyAnAdmittedEntryOfOnesOwnCanBeReplaced,
				TestSeparationUsesReferencesAndLeavesTheKeptAlone,
				TestAnotherOrganisationsTransactionNeedsARelation,
				TestAReferenceThatAKeptTransactionSharesIsNotUsed,
				TestExclusionOnALedgerIsPermanent,
				TestABadSeparationIsAnError,
				TestValuesComeBackExactly,
				TestEveryFixtureAnswersTheSameThroughTheLedger,
				TestAnExportKeepsReissuesApart,
				TestNobodyBlocksACancelByTakingItsID,
				TestAnOverrideDoesNotHideWhatASupplierLetsIn,
				TestARepeatWithAHoldSendsNothing,
				TestWhatIsBeingCancelledIsNotSentUnasked,
				TestEveryWayOfSendingJudgesAgain,
				TestWhatWasWaitingIsJudgedBeforeItFollowsItsTarget,
				TestWhatMustBeEndorsedAgainIsJudgedAgain,
				TestAReplacedEntryIsSentOnlyByARelease,
				TestATombstoneHoldsUnderAnyIDAndThroughAnExport,
				TestADryRunUnderATakenIDIsRefusedAndKeepsItsFindings,
				TestInitForcesOnlyWhatTheRulesRefuse,
				TestTheLedgerAnswersForWhatThePoolLacksOrRefused,
				TestTwoMembersCanChooseOneID,
				TestAQueryCoversTheLedgerAndARangeThePoolToo,
			} {
				t.Run(strings.TrimPrefix(path.Ext(runtime.FuncForPC(reflect.ValueOf(test).Pointer()).Name()), ".Test"), test)
			}
		})
	}
}

// servedBy tells a test that is running under TestThroughTheService which store to use.
func servedBy(t *testing.T) (store servicetest.Store, served bool) {
	rest, served := strings.CutPrefix(t.Name(), "TestThroughTheService/")
	name, _, _ := strings.Cut(rest, "/")
	return servicetest.Store(name), served
}
