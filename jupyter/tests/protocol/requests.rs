//! What each request does.

use serde_json::json;
use zeromq::{ReqSocket, Socket, SocketRecv, SocketSend};

use crate::front_end::{Kernel, receive, send};

#[tokio::test]
async fn outputs_keep_their_order_and_printed_text_is_batched() {
    let (_kernel, mut client) = Kernel::start().await;
    let (reply, outputs) = client.run("print a\nwarn b\ndraw\nvalue").await;
    assert_eq!(
        reply,
        json!({ "status": "ok", "execution_count": 1, "payload": [], "user_expressions": {} })
    );
    let kinds: Vec<_> = outputs.iter().map(|output| &output.kind).collect();
    assert_eq!(
        kinds,
        [
            "execute_input",
            "stream",
            "stream",
            "display_data",
            "execute_result"
        ]
    );
    assert_eq!(outputs[2].content, json!({ "name": "stderr", "text": "b" }));
    assert_eq!(
        outputs[3].content["data"],
        json!({ "text/plain": "a dot", "image/png": "UE5H" })
    );
    assert_eq!(
        outputs[3].content["metadata"],
        json!({ "image/png": { "width": 3, "height": 4 } })
    );

    let (_, outputs) = client.run(&"print x\n".repeat(50_000)).await;
    let text: String = outputs
        .iter()
        .filter_map(|output| output.content["text"].as_str())
        .collect();
    assert!(text == "x".repeat(50_000) && outputs.len() < 1000);
}

#[tokio::test]
async fn silent_and_unstored_cells_are_not_counted() {
    let (_kernel, mut client) = Kernel::start().await;
    client.run("one").await;
    let (reply, outputs) = client
        .ask(
            "execute_request",
            json!({ "code": "print a\ntwo", "silent": true }),
        )
        .await;
    assert!(reply["execution_count"] == 1 && outputs.is_empty());
    let (reply, outputs) = client
        .ask(
            "execute_request",
            json!({ "code": "three", "store_history": false }),
        )
        .await;
    assert!(reply["execution_count"] == 1 && outputs.len() == 2);
    let (reply, _) = client
        .ask(
            "history_request",
            json!({ "hist_access_type": "tail", "output": true }),
        )
        .await;
    assert_eq!(reply["history"], json!([[1, 1, ["one", "ONE"]]]));
}

#[tokio::test]
async fn user_expressions_fail_one_by_one() {
    let (_kernel, mut client) = Kernel::start().await;
    let cell =
        json!({ "code": "", "user_expressions": { "a": "fail", "b": "panic", "c": "fine" } });
    let values = client.ask("execute_request", cell).await.0["user_expressions"].take();
    assert_eq!(
        [&values["a"]["ename"], &values["b"]["ename"]],
        ["Failed", "InternalError"]
    );
    assert_eq!(
        values["c"],
        json!({ "status": "ok", "data": { "text/plain": "FINE" }, "metadata": {} })
    );
}

#[tokio::test]
async fn a_failure_aborts_the_queued_cells_unless_told_not_to() {
    let (_kernel, mut client) = Kernel::start().await;
    for (stop_on_error, expected) in [(true, "aborted"), (false, "ok")] {
        let cell = json!({ "code": "ask ?\nfail", "stop_on_error": stop_on_error });
        let failing = send(&mut client.shell, "execute_request", cell).await;
        let queued = client.submit("next").await;
        let info = send(&mut client.shell, "kernel_info_request", json!({})).await;
        receive(&mut client.stdin).await;
        send(&mut client.stdin, "input_reply", json!({ "value": "" })).await;
        assert_eq!(
            client.finish(&failing).await.1[1].content["traceback"],
            json!(["Failed: as asked"])
        );
        assert_eq!(client.finish(&queued).await.0["status"], expected);
        assert_eq!(client.finish(&info).await.0["language_info"]["name"], "toy");
        assert_eq!(client.run("later").await.0["status"], "ok");
    }
}

#[tokio::test]
async fn editor_requests_count_in_code_points() {
    let (_kernel, mut client) = Kernel::start().await;
    let (reply, _) = client
        .ask(
            "complete_request",
            json!({ "code": "😀é öb c", "cursor_pos": 5 }),
        )
        .await;
    assert_eq!(
        json!([reply["matches"], reply["cursor_start"], reply["cursor_end"]]),
        json!([["ÖB"], 3, 5])
    );
    let (reply, _) = client
        .ask(
            "inspect_request",
            json!({ "code": "😀éx", "cursor_pos": 2 }),
        )
        .await;
    assert_eq!(reply["data"]["text/plain"], "😀É");
    assert_eq!(
        client
            .ask(
                "inspect_request",
                json!({ "code": "fail", "cursor_pos": 99 })
            )
            .await
            .0["found"],
        false
    );
    let (reply, _) = client
        .ask("is_complete_request", json!({ "code": "f(" }))
        .await;
    assert_eq!(reply, json!({ "status": "incomplete", "indent": "  " }));
}

#[tokio::test]
async fn there_are_no_comms() {
    let (_kernel, mut client) = Kernel::start().await;
    let open = send(
        &mut client.shell,
        "comm_open",
        json!({ "comm_id": "c", "target_name": "widgets" }),
    )
    .await;
    assert_eq!(client.wait_for(&open, "comm_close").await["comm_id"], "c");
    assert_eq!(
        client.ask("comm_info_request", json!({})).await.0,
        json!({ "status": "ok", "comms": {} })
    );
}

#[tokio::test]
async fn input_is_asked_for_only_where_allowed() {
    let (_kernel, mut client) = Kernel::start().await;
    let cell = client.submit("ask Name?").await;
    assert_eq!(receive(&mut client.stdin).await.content["prompt"], "Name?");
    send(&mut client.stdin, "input_reply", json!({ "value": "Ada" })).await;
    assert_eq!(client.finish(&cell).await.1[1].content["text"], "Ada");
    let (reply, _) = client
        .ask(
            "execute_request",
            json!({ "code": "ask ?", "allow_stdin": false }),
        )
        .await;
    assert_eq!(
        reply["evalue"],
        "cannot read input: this front end does not take input requests"
    );
}

#[tokio::test]
async fn a_running_cell_shows_progress_and_leaves_heartbeat_and_control_free() {
    let (kernel, mut client) = Kernel::start().await;
    let cell = client.submit("print early\nprogress half\nspin").await;
    assert_eq!(client.wait_for(&cell, "stream").await["text"], "early");
    let shown = client.wait_for(&cell, "display_data").await;
    assert_eq!(shown["data"]["text/plain"], "half");

    let mut heartbeat = ReqSocket::new();
    heartbeat
        .connect(&kernel.connection.hb_url())
        .await
        .unwrap();
    heartbeat.send("still there?".into()).await.unwrap();
    assert_eq!(heartbeat.recv().await.unwrap().into_vec(), ["still there?"]);

    send(&mut client.control, "interrupt_request", json!({})).await;
    assert_eq!(receive(&mut client.control).await.kind, "interrupt_reply");
    let cleared = client.wait_for(&cell, "update_display_data").await;
    assert!(cleared["data"]["text/plain"] == "" && cleared["transient"] == shown["transient"]);
    assert_eq!(client.finish(&cell).await.0["evalue"], "User");
}

#[tokio::test]
async fn an_interrupt_ends_a_wait_for_input_and_spares_the_next_cell() {
    let (_kernel, mut client) = Kernel::start().await;
    let cell = client.submit("ask ?").await;
    receive(&mut client.stdin).await;
    send(&mut client.control, "interrupt_request", json!({})).await;
    assert_eq!(client.finish(&cell).await.0["evalue"], "interrupted");
    receive(&mut client.control).await;

    send(&mut client.control, "interrupt_request", json!({})).await;
    receive(&mut client.control).await;
    assert_eq!(client.run("next").await.0["status"], "ok");
}

#[cfg(unix)]
#[tokio::test]
async fn sigint_interrupts_too() {
    use rustix::process::{Pid, Signal, kill_process};
    let (kernel, mut client) = Kernel::start().await;
    let cell = client.submit("spin").await;
    client.wait_for(&cell, "status").await;
    kill_process(Pid::from_child(&kernel.process), Signal::INT).unwrap();
    assert_eq!(client.finish(&cell).await.0["evalue"], "User");
    assert_eq!(client.run("next").await.0["status"], "ok");
}

#[tokio::test]
async fn shutdown_does_not_wait_for_the_cell() {
    for restart in [false, true] {
        let (mut kernel, mut client) = Kernel::start().await;
        let cell = client.submit("spin").await;
        client.wait_for(&cell, "status").await;
        let socket = if restart {
            &mut client.control
        } else {
            &mut client.shell
        };
        send(socket, "shutdown_request", json!({ "restart": restart })).await;
        assert_eq!(
            receive(socket).await.content,
            json!({ "status": "ok", "restart": restart })
        );
        assert!(kernel.exits_cleanly().await);
    }
}

#[tokio::test]
async fn the_engine_has_a_deep_stack() {
    let (_kernel, mut client) = Kernel::start().await;
    assert_eq!(client.run("recurse").await.1[1].content["text"], "100");
}
