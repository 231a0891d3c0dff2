//! Files, and what a grammar is not allowed to do.

use grimoire_stdlib::Settings;

use crate::session::Session;

fn with_file(allow_write: bool) -> (Session, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let mut session = Session::new(&format!("file('{}').", folder.path().join("f").display()));
    session.machine.extension::<Settings>().allow_write = allow_write;
    (session, folder)
}

#[test]
fn files_change_only_if_that_is_allowed() {
    let (mut session, folder) = with_file(false);
    std::fs::write(folder.path().join("f"), "kept.").unwrap();
    for goal in [
        "open(_F, write, _)",
        "open(_F, append, _)",
        "tell(_F)",
        "delete_file(_F)",
        "atom_concat(_F, g, _G), rename_file(_F, _G)",
        "atom_concat(_F, g, _G), make_directory(_G)",
    ] {
        let catcher = "error(permission_error(_, _, _), context(_, Advice))";
        let answer = session.ask(&format!("file(_F), catch(({goal}), {catcher}, true)"));
        assert!(answer.contains("--allow-write"), "{goal}: {answer}");
    }
    assert_eq!(session.ask("file(_F), see(_F), read(T), seen, seeing(S)"), "T = kept, S = user");
}

#[test]
fn what_is_written_reads_back() {
    let (mut session, _folder) = with_file(true);
    let write = "file(_F), tell(_F), portray_clause(f('é', X, X)), told, \
                 open(_F, append, _, [alias(log)]), format(log, 'end.~n', []), close(log)";
    assert_eq!(session.ask(write), "yes");
    let read = "file(_F), open(_F, read, _S, [eof_action(error)]), read(_S, f(A, 1, B)), \
                read(_S, C), read(_S, D), catch(read(_S, _), error(permission_error(_, E, _), _), true)";
    assert_eq!(session.ask(read), "A = é, B = 1, C = end, D = end_of_file, E = past_end_of_stream");
    let bytes = "file(_F), open(_F, write, _W, [type(binary)]), put_byte(_W, 255), close(_W), \
                 open(_F, read, _R, [type(binary)]), get_byte(_R, A), get_byte(_R, B), close(_R)";
    assert_eq!(session.ask(bytes), "A = 255, B = -1");
    assert_eq!(session.ask("file(_F), delete_file(_F), exists_file(_F)"), "no");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let (mut session, _folder) = with_file(true);
    let goal = "open('/dev/full', write, _S), write(_S, a), \
                catch(close(_S), error(io_error(Action, _), _), true)";
    assert_eq!(session.ask(goal), "Action = write");
}

#[test]
fn processes_and_sockets_are_refused() {
    let (mut session, _folder) = with_file(true);
    for goal in ["shell(true)", "shell(true, _)", "open(pipe(true), read, _)"] {
        assert_eq!(session.ask(goal), "throws permission_error(start,process,true)");
    }
    assert_eq!(session.ask("tcp_socket(_)"), "throws permission_error(open,socket,_)");
}
